//! Telling images from other files, by their content, and converting them.

use std::io::Cursor;
use std::sync::Arc;

use image::ImageFormat;

use super::warning::Warnings;
use crate::mesh::Image;

/// The ending for a file with these bytes, or `None` if they are no image.
pub fn extension(bytes: &[u8]) -> Option<&'static str> {
    const SIGNATURES: [(usize, &[u8], &str); 15] = [
        (0, b"\x89PNG\r\n\x1a\n", "png"),
        (0, b"\xff\xd8\xff", "jpg"),
        (0, b"GIF87a", "gif"),
        (0, b"GIF89a", "gif"),
        (0, b"II*\0", "tif"),
        (0, b"MM\0*", "tif"),
        (8, b"WEBPVP8", "webp"),
        (4, b"ftypavif", "avif"),
        (0, b"DDS \x7c\0\0\0", "dds"),
        (0, b"\xabKTX 20\xbb", "ktx2"),
        (0, b"\xabKTX 11\xbb", "ktx"),
        (0, b"\x76\x2f\x31\x01", "exr"),
        (0, b"#?RADIANCE\n", "hdr"),
        (0, b"#?RGBE\n", "hdr"),
        (0, b"8BPS\0\x01", "psd"),
    ];
    let signed = SIGNATURES.iter().find(|(at, mark, _)| bytes.get(*at..).is_some_and(|rest| rest.starts_with(mark)));
    signed.map(|(_, _, extension)| *extension).or_else(|| unsigned_extension(bytes))
}

/// BMP's signature is short and TGA has none, so their headers have to make sense.
fn unsigned_extension(bytes: &[u8]) -> Option<&'static str> {
    let header = bytes.first_chunk::<18>()?;
    if header.starts_with(b"BM") && matches!(header[14..], [12 | 40 | 52 | 56 | 64 | 108 | 124, 0, 0, 0]) {
        return Some("bmp");
    }
    let has_size = header[12..14] != [0, 0] && header[14..16] != [0, 0];
    let has_type = matches!(header[1..3], [1, 1 | 9] | [0, 2 | 3 | 10 | 11]);
    (has_size && has_type && matches!(header[16], 8 | 15 | 16 | 24 | 32) && header[17] < 64).then_some("tga")
}

/// An image as a PNG or a JPEG, which is all that glTF and 3MF take.
pub struct Portable {
    pub bytes: Arc<[u8]>,
    pub extension: &'static str,
    pub media_type: &'static str,
}

/// The image itself or a PNG of it, or else a warning.
pub fn portable(image: &Image, warnings: &mut Warnings) -> Option<Portable> {
    let png = |bytes| Portable { bytes, extension: "png", media_type: "image/png" };
    let portable = match extension(&image.bytes) {
        Some("png") => Some(png(image.bytes.clone())),
        Some("jpg") => Some(Portable { bytes: image.bytes.clone(), extension: "jpg", media_type: "image/jpeg" }),
        other => other.and_then(|extension| to_png(&image.bytes, extension)).map(|bytes| png(bytes.into())),
    };
    if portable.is_none() {
        warnings.about("textures that cannot be turned into PNG are left out", &image.name);
    }
    portable
}

fn to_png(bytes: &[u8], extension: &str) -> Option<Vec<u8>> {
    let decoded = image::load_from_memory_with_format(bytes, ImageFormat::from_extension(extension)?).ok()?;
    let mut png = Cursor::new(Vec::new());
    decoded.write_to(&mut png, ImageFormat::Png).ok()?;
    Some(png.into_inner())
}
