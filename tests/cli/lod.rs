use serde_json::Value;

use crate::{Folder, number};

#[test]
fn every_level_is_bounded_against_the_original() {
    let folder = Folder::with_hill();
    for method in ["tight", "error-volume"] {
        let printed = folder.json(&format!("lod hill.obj -o out.ply --tolerances 3%,0.002,1% --fov 90 -m {method}"));
        let list: Value = serde_json::from_slice(&folder.read("out_lod.json")).unwrap();
        let mut finer = 800.0;
        for (level, name) in ["out_lod1.ply", "out_lod2.ply", "out_lod3.ply"].into_iter().enumerate() {
            assert_eq!(list["levels"][level]["bound"], printed["levels"][level]["bound"]);
            let level = &list["levels"][level];
            let [triangles, bound] = [&level["triangles"], &level["bound"]].map(number);
            assert_eq!(level["file"], name);
            assert!(triangles < finer && bound <= number(&level["tolerance"]), "{level}");
            assert!(number(&folder.json(&format!("compare hill.obj {name}"))["lower"]) <= bound);
            assert!((number(&level["pixel_distance"]) / bound - 540.0).abs() < 1e-6);
            finer = triangles;
        }
    }
}

#[test]
fn a_chain_of_counts_goes_into_one_glb() {
    let folder = Folder::with_hill();
    let list = folder.json("lod hill.obj -o out.glb --triangles 300,100 --single-file");
    for (level, wanted) in [300.0, 100.0].into_iter().enumerate() {
        assert!((0.95 * wanted..=wanted).contains(&number(&list["levels"][level]["triangles"])), "{list}");
    }
    assert!(String::from_utf8_lossy(&folder.read("out.glb")).contains("MSFT_lod"));
    assert!(!folder.path("out_lod1.glb").exists());
}

#[test]
fn a_chain_must_be_named_and_must_spare_the_input() {
    let folder = Folder::with_hill();
    folder.fails("lod hill.obj -o out.ply", 2, "--tolerances");
    folder.fails("lod hill.obj -o out.ply --keep 50% --single-file", 2, ".glb");
    std::fs::rename(folder.path("hill.obj"), folder.path("a_lod2.obj")).unwrap();
    folder.fails("lod a_lod2.obj -o a.obj --keep 50%,10%", 1, "not overwritten");
    assert!(!folder.path("a_lod1.obj").exists());
}
