//! What a run's report says, for people and as JSON.

use std::path::Path;

use serde_json::{Map, Value, json};
use snugmesh::mesh::AttributeKind;
use snugmesh::simplify::{Boundary, Guarantee, Method, Rejection, Report, Simplified, StoppedBy, Target};
use snugmesh::{Mesh, Options};

use super::console::Console;
use super::settings::method_name;
use super::text::{self, Scale};

/// A result beside its input.
pub struct Summary<'a> {
    report: &'a Report,
    options: &'a Options,
    path: &'a Path,
    scale: Scale,
    volumes: [f64; 2],
    /// See [`Simplified::distance_from`].
    distance: f64,
}

impl<'a> Summary<'a> {
    /// `path` is where the result was written.
    pub fn new(input: &Mesh, result: &'a Simplified, distance: f64, options: &'a Options, path: &'a Path) -> Self {
        let [min, max] = input.bounds();
        let volumes = [input, &result.mesh].map(|mesh| mesh.volume_about((min + max) * 0.5));
        Self { report: &result.report, options, path, scale: Scale::of(input), volumes, distance }
    }

    /// Warns if the run fell short of its tolerance or of `target`, and says what would help.
    pub fn warn_if_short(&self, target: Option<Target>, console: &Console) {
        let Report { input_triangles, output_triangles, held_by, stopped_by, tolerance, saved_error, .. } =
            *self.report;
        if saved_error.zip(tolerance).is_some_and(|(saved, tolerance)| saved > tolerance) {
            console.warn(format!(
                "{}: the error saved in the input is already above the tolerance; simplify the first original, or \
                 use --ignore-saved-error to bound the result against this input",
                self.path.display()
            ));
        }
        let Some(wanted) = target.map(|target| target.resolve(input_triangles)) else { return };
        if output_triangles > wanted {
            let usual = if stopped_by == StoppedBy::Tolerance { Rejection::Tolerance } else { Rejection::Topology };
            let reason = held_by.unwrap_or(usual);
            console.warn(format!(
                "{}: stopped at {} triangles, short of {}: held by {}; {}",
                self.path.display(),
                text::count(output_triangles),
                text::count(wanted),
                reason.describe(),
                remedy(reason, self.options),
            ));
        }
    }

    pub fn json(&self, source: &Path) -> Value {
        let report = self.report;
        let bounds: Map<_, _> =
            report.attribute_bounds.iter().map(|(kind, bound)| (kind.name().to_owned(), json!(bound))).collect();
        let side = |path: &Path, triangles, volume| json!({ "path": path.to_string_lossy(), "triangles": triangles, "volume": volume });
        json!({
            "input": side(source, report.input_triangles, self.volumes[0]),
            "output": side(self.path, report.output_triangles, self.volumes[1]),
            "method": method_name(self.options.method),
            "diagonal": report.diagonal,
            "tolerance": report.tolerance,
            "bound": report.bound,
            "guarantee": report.guarantee,
            "distance": self.distance,
            "saved_error": report.saved_error,
            "attribute_bounds": bounds,
            "stopped_by": report.stopped_by,
            "held_by": report.held_by,
            "rejections": report.rejections,
        })
    }

    pub fn rows(&self) -> Vec<(&'a str, String)> {
        let (report, scale) = (self.report, self.scale);
        let kept = text::rounded(100.0 * report.output_triangles as f64 / report.input_triangles as f64, 3);
        let [before, after] = [report.input_triangles, report.output_triangles].map(text::count);
        let mut rows = vec![("triangles", format!("{before} -> {after} ({kept} %)"))];
        rows.extend(report.tolerance.map(|tolerance| ("tolerance", scale.length(tolerance))));
        rows.push(("bound", scale.length(report.bound)));
        rows.push(("guarantee", report.guarantee.describe().to_owned()));
        if report.guarantee != Guarantee::TwoSided {
            rows.push(("measured", format!("the surfaces are at most {} apart", scale.length(self.distance))));
        }
        if let Some(saved) = report.saved_error {
            let note = "from an earlier run is in the bound, which holds against the first original";
            rows.push(("saved error", format!("{} {note} (--ignore-saved-error leaves it out)", scale.length(saved))));
        }
        for (kind, bound) in &report.attribute_bounds {
            let unit = if *kind == AttributeKind::Normal { "°" } else { "" };
            rows.push((kind.name(), format!("within {}{unit}", text::number(*bound))));
        }
        let [before, after] = self.volumes;
        // Below this the mesh is flat, and its volume is rounding.
        if before.abs() > 1e-12 * scale.diagonal.powi(3) {
            rows.push(("volume", format!("changed by {} %", text::rounded(100.0 * (after / before - 1.0), 3))));
        }
        rows
    }
}

/// The option that frees what `reason` holds.
fn remedy(reason: Rejection, options: &Options) -> &'static str {
    let any_topology = "--method full-range --allow-topology-change frees it";
    match reason {
        Rejection::Tolerance => "raise --tolerance, or leave it and any tolerance spheres out",
        Rejection::Valence => "raise --max-valence",
        Rejection::Border if options.boundary != Boundary::Simplify => "--boundary simplify frees it",
        Rejection::Pinned => "raise --tolerance, or the zeros in the tolerance field and spheres",
        Rejection::Seam => "--drop-attributes frees the seams; material borders stay",
        Rejection::Attribute => {
            "raise --color-tolerance, --uv-tolerance, --normal-tolerance or --scalar-tolerance, or use --drop-attributes"
        }
        Rejection::Volume => "leave out --preserve-volume",
        Rejection::NormalTurn => "raise --max-normal-turn",
        Rejection::Compactness => "lower --compactness-ratio",
        Rejection::Intersection => "--allow-intersections frees it",
        _ if options.method == Method::FullRange && options.allow_topology_change => "no option frees that",
        _ => any_topology,
    }
}
