//! Materials and textures reach the output, and names in files do no harm.

use snugmesh::io;
use snugmesh::mesh::{Image, TextureRole};

use crate::fixtures::*;

const OBJ: &str =
    "mtllib my lib.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\nusemtl old oak\nf 1/1 2/2 3/3\n";

fn read_with_library(folder: &Folder, statements: &str) -> io::Loaded {
    folder.put("in/my lib.mtl", format!("newmtl old oak\n{statements}"));
    io::read(folder.put("in/a.obj", OBJ)).unwrap()
}

#[test]
fn every_map_resolves_from_the_output_folder() {
    let folder = Folder::new();
    for (shade, name) in ["in/Maps/bois é.PNG", "in/bump.png", "shared/bump.png"].into_iter().enumerate() {
        folder.put(name, png(shade as u8));
    }
    let loaded = read_with_library(
        &folder,
        "KD 0,5\nd 0.25\nNs 96\nmap_Kd -s 2 4 1 maps\\bois é.png\nmap_Bump -bm 0.3 C:\\art\\bump.png\nmap_Ks ../shared/bump.png",
    );
    assert_eq!(loaded.warnings, []);
    assert_eq!(io::write(&loaded.mesh, folder.path("out/b c.obj")).unwrap(), []);
    assert_eq!(folder.list("out"), ["b c.obj", "b_c.mtl", "bois_é.png", "bump-2.png", "bump.png"]);
    let library = String::from_utf8(folder.get("out/b_c.mtl")).unwrap();
    assert!(
        ["Kd 0.5 0.5 0.5", "d 0.25", "Ns 96", "map_Bump -bm 0.3 bump.png"].iter().all(|line| library.contains(line))
    );
    let back = io::read(folder.path("out/b c.obj")).unwrap().mesh;
    assert_eq!(back.materials, loaded.mesh.materials);
    assert!(back.images.iter().zip(0..).all(|(image, shade)| *image.bytes == png(shade)));

    assert_warns(&io::write(&loaded.mesh, folder.path("out/b.glb")).unwrap(), &["map_Bump", "map_Ks"]);
    let glb = io::read(folder.path("out/b.glb")).unwrap().mesh;
    let texture = glb.materials[0].texture(TextureRole::BaseColor).unwrap();
    assert_eq!((texture.scale.to_array(), texture.offset.to_array()), ([2.0, 4.0], [0.0, 0.0]));
    assert_eq!(glb.materials[0].base_color, loaded.mesh.materials[0].base_color);
}

#[test]
fn what_is_missing_is_a_warning() {
    let loaded = read("a.obj", OBJ);
    assert_warns(&loaded.warnings, &["my lib.mtl"]);
    assert_eq!(loaded.mesh.materials[0].name, "old oak");
    assert_warns(&read_with_library(&Folder::new(), "map_Kd gone.png\nKd red").warnings, &["gone.png", "Kd"]);
}

#[test]
fn only_images_are_copied_and_only_into_the_output_folder() {
    let folder = Folder::new();
    folder.put("notes.png", "not an image, whatever its name");
    let mut loaded = read_with_library(&folder, "map_Kd ../notes.png");
    assert_warns(&loaded.warnings, &["not images", "notes.png"]);
    assert_eq!(loaded.mesh.images, []);

    loaded.mesh = dressed_ball();
    loaded.mesh.images[0] = Image::new("../../run.sh", png(1));
    io::write(&loaded.mesh, folder.path("out/deep/a.obj")).unwrap();
    assert_eq!(
        (folder.list("out"), folder.list("out/deep")),
        (vec!["deep".into()], vec!["a.mtl".into(), "a.obj".into(), "run.png".into()])
    );
}

#[test]
fn files_beside_the_output_are_not_overwritten() {
    let folder = Folder::new();
    folder.put("skin.png", png(200));
    folder.put("a.mtl", "newmtl theirs");
    for _ in 0..2 {
        let back = folder.round_trip(&dressed_ball(), "a.obj");
        assert_eq!(*back.base_color_image(0).unwrap().bytes, png(7));
        assert_eq!(folder.list(""), ["a-2.mtl", "a.mtl", "a.obj", "skin-2.png", "skin.png"]);
    }
    assert_eq!((folder.get("skin.png"), folder.get("a.mtl")), (png(200), b"newmtl theirs".to_vec()));
}

#[test]
fn other_images_become_png_where_they_must() {
    let (folder, mut mesh) = (Folder::new(), dressed_ball());
    for format in [image::ImageFormat::Tga, image::ImageFormat::Bmp, image::ImageFormat::Tiff] {
        mesh.images[0] = Image::new("skin", image(9, format));
        assert_eq!(folder.round_trip(&mesh, "a.obj").images[0].bytes, mesh.images[0].bytes);
        assert_eq!(*folder.round_trip(&mesh, "a.glb").images[0].bytes, png(9));
    }
}

#[test]
fn a_mesh_survives_serde() {
    let mesh = Folder::new().round_trip(&dressed_ball(), "a.glb");
    assert_eq!(serde_json::from_str::<snugmesh::Mesh>(&serde_json::to_string(&mesh).unwrap()).unwrap(), mesh);
}
