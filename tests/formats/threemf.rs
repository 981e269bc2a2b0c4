use snugmesh::mesh::{AttributeKind, Facts, Part, Unit};
use snugmesh::{Mesh, io};

use crate::fixtures::*;

/// A pair of balls, one mirrored and stretched, that is built twice. The ball is in a model file of its own.
pub fn assembly(ball: &Mesh) -> Vec<u8> {
    let steel = r##"<basematerials id="1"><base name="steel &amp; tin" displaycolor="#336699"/></basematerials>"##;
    let inner = model(&(steel.to_owned() + &object(r#"id="2" name="ball" pid="1" pindex="0""#, ball)), "");
    let pair = r#"<object id="2" name="pair"><components>
        <component p:path="/3D/Objects/ball%201.model" objectid="2" transform="0.6 0.8 0 -0.8 0.6 0 0 0 1 0.1 0 0"/>
        <component p:path="/3d/objects/ball 1.model" objectid="2" transform="-1 0 0 0 2 0 0 0 1 4 0 0"/>
        </components></object>"#;
    let items = r#"<item objectid="2" partnumber="A"/><item objectid="2" transform="1 0 0 0 1 0 0 0 1 0 0 30.7"/>"#;
    let root = model(pair, items).replace("<resources>", r#"<metadata name="Title">R&amp;D</metadata><resources>"#);
    let relationships = r#"<Relationships><Relationship Target="/3D/root.model" Type="x/3dmodel"/></Relationships>"#;
    let entries = [
        ("_rels/.rels", relationships),
        ("3D/root.model", &root),
        ("3D/Objects/ball 1.model", &inner),
        ("Metadata/print.config", ""),
    ];
    zip(&entries.map(|(name, text)| (name, text.as_bytes())))
}

#[test]
fn components_across_model_files_are_placed() {
    let loaded = read("a.3mf", assembly(&ball(1)));
    assert_close(loaded.mesh.volume(), 6.0 * ball(1).volume(), 1e-5);
    assert_eq!((Facts::of(&loaded.mesh).components, loaded.mesh.unit), (4, Some(Unit::Inch)));
    assert_eq!(loaded.mesh.materials[0].base_color, Some([0.2, 0.4, 0.6, 1.0]));
    assert_warns(&loaded.warnings, &["print.config"]);
}

#[test]
fn objects_instances_and_coordinates_come_back_as_they_were() {
    let (folder, mesh) = (Folder::new(), read("a.3mf", assembly(&ball(2))).mesh);
    let back = folder.round_trip(&mesh, "out.3mf");
    assert_eq!((corners(&back), &back.materials, back.unit), (corners(&mesh), &mesh.materials, mesh.unit));
    let text = model_in(folder.get("out.3mf"));
    let expected = [
        ("<mesh>", 1),
        ("<component ", 2),
        ("<item ", 2),
        (r#"name="pair""#, 1),
        (r#"partnumber="A""#, 1),
        ("R&amp;D", 1),
    ];
    expected.into_iter().for_each(|(piece, count)| assert_eq!(text.matches(piece).count(), count, "{piece}"));
}

#[test]
fn textures_and_colours_share_an_object() {
    let mesh = dressed_ball();
    let back = Folder::new().round_trip(&mesh, "a.3mf");
    assert_eq!(at_corners(&back, &AttributeKind::Uv)[..96], at_corners(&mesh, &AttributeKind::Uv)[..96]);
    assert_eq!(at_corners(&back, &AttributeKind::Color)[144..], at_corners(&mesh, &AttributeKind::Color)[144..]);
}

#[test]
fn objects_that_touch_stay_closed_objects() {
    let (folder, left) = (Folder::new(), corners(&ball(1)));
    let right: Vec<_> = left.iter().map(|triangle| triangle.map(|p| p.with_x(p.x + 2.0))).collect();
    let mut mesh = soup(&[left, right].concat()).welded();
    mesh.parts = vec![Part::default(); 2];
    (mesh.parts[0].name, mesh.parts[1].name) = ("left".into(), "right".into());
    mesh.triangle_parts = (0..64).map(|triangle| triangle / 32).collect();
    assert_eq!(io::write(&mesh, folder.path("a.3mf")).unwrap(), []);
    let text = model_in(folder.get("a.3mf"));
    assert_eq!((text.matches("<mesh>").count(), text.matches("<vertex ").count()), (2, 36));
}
