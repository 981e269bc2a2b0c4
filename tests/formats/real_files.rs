//! Files from real exporters, with answers from other programs.

use std::path::Path;

use snugmesh::io::{self, Format};

use crate::fixtures::*;

#[test]
#[ignore = "needs the sample files in ../shared/formats"]
fn each_has_the_expected_size_and_keeps_it_in_every_format() {
    let (samples, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/formats"), Folder::new());
    let table = std::fs::read_to_string(samples.join("expected.tsv")).unwrap();
    assert!(table.lines().count() > 1);
    for row in table.lines().skip(1) {
        println!("{row}");
        let [file, area, diagonal] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let loaded = io::read(samples.join(file));
        if area == "refuse" {
            assert!(matches!(loaded.unwrap_err().cause, io::Cause::NoTriangles { .. }));
            continue;
        }
        let mesh = loaded.unwrap().mesh;
        let copies = Format::ALL.iter().map(|format| folder.round_trip(&mesh, &format!("a.{}", format.extension())));
        for copy in copies.chain([mesh.clone()]) {
            assert_close(copy.area(), area.parse().unwrap(), 1e-5);
            assert_close(copy.diagonal(), diagonal.parse().unwrap(), 1e-5);
        }
    }
}
