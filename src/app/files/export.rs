//! Writing results so that the promise holds for the file.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use crate::CancelToken;
use crate::app::format::{self, Ruler};
use crate::app::notices::{Notice, Tone};
use crate::app::run::{Outcome, Phase, Stage};
use crate::app::task::Failure;
use crate::app::workspace::Workspace;
use crate::io::{self, Format, Project};
use crate::mesh::Mesh;
use crate::render::Shared;
use crate::simplify::SimplifyError;
use crate::solid::{self, Octree, Reducer};

/// What the window can contribute to an export.
enum Supply {
    /// The finished run. It serves if the format holds it exactly.
    Result(Shared<Outcome>),
    /// The worker is proving the point where the timeline is.
    Level(Receiver<Result<Outcome, Failure>>),
    Nothing,
}

pub struct Export {
    supply: Supply,
    project: Project,
    ruler: Ruler,
    path: PathBuf,
}

pub(super) fn format_of(path: &Path) -> Result<Format, Failure> {
    Format::from_path(path).ok_or_else(|| io::WriteError::UnknownFormat { path: path.to_owned() }.to_string())
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// Says that a file was written, and stays up if the format had to leave something out.
pub(super) fn written(what: &str, summary: impl IntoIterator<Item = String>, warnings: &[io::Warning]) -> Notice {
    let tone = if warnings.is_empty() { Tone::Done } else { Tone::Warning };
    let warnings = warnings.iter().map(|warning| format::sentence(&warning.to_string()));
    Notice::new(tone, format!("Exported {what}"), summary.into_iter().chain(warnings))
}

pub(super) fn summary(mesh: &Mesh, bound: f64, ruler: &Ruler) -> String {
    let [percent, units] = ruler.bound(bound);
    format!("{}, proven bound {percent} ({units})", format::counted(mesh.triangles.len(), "triangle"))
}

impl Export {
    /// Takes the point where the timeline rests, or else the end of the run.
    pub fn new(workspace: &mut Workspace, path: PathBuf) -> Self {
        let Workspace { session, document, .. } = workspace;
        let is_held = session.is_rewound() || session.is_at_rest() && session.phase == Phase::Paused;
        let supply = match session.outcome.clone() {
            _ if !session.matches(document) => Supply::Nothing,
            _ if is_held => Supply::Level(session.prove()),
            Some(own) if session.phase == Phase::Finished && own.stage == Stage::Final => Supply::Result(own),
            _ => Supply::Nothing,
        };
        Self { supply, project: document.project(), ruler: document.ruler, path }
    }

    pub fn write(&self, cancel: &CancelToken) -> Result<Notice, Failure> {
        let format = format_of(&self.path)?;
        match (&self.supply, &self.project.solid) {
            (Supply::Level(answer), _) => {
                let level = answer.recv().map_err(|_| "the run ended before this level was proven")??;
                self.put(&level.mesh, None, level.bound.value() + rounding(&level, format)?, level.guarantee)
            }
            (Supply::Result(own), _) if io::is_exact(&self.project.mesh, format) => {
                self.put(&own.mesh, own.solid.as_ref().map(|solid| &solid.result), own.bound.value(), own.guarantee)
            }
            (_, Some(options)) => {
                let solid::Solid { polyhedron, report, .. } =
                    solid_for(&self.project.mesh, options, format, cancel).map_err(|error| error.to_string())?;
                self.put(&polyhedron.mesh, Some(&polyhedron), report.bound, report.guarantee.describe())
            }
            (_, None) => {
                let (mesh, options) = self.project.job();
                let result =
                    io::simplify_for(&mesh, &options, format, cancel, |_| {}).map_err(|error| error.to_string())?;
                self.put(&result.mesh, None, result.report.bound, result.report.guarantee.describe())
            }
        }
    }

    fn put(
        &self,
        mesh: &Mesh,
        faces: Option<&solid::Polyhedron>,
        bound: f64,
        guarantee: &str,
    ) -> Result<Notice, Failure> {
        let warnings = match faces {
            Some(faces) => io::write_polygons(mesh, &faces.polygons(), &self.path),
            None => io::write(mesh, &self.path),
        };
        let warnings = warnings.map_err(|error| error.to_string())?;
        Ok(written(&file_name(&self.path), [summary(mesh, bound, &self.ruler), guarantee.to_owned()], &warnings))
    }
}

fn solid_for(
    mesh: &Mesh,
    options: &solid::Options,
    format: Format,
    cancel: &CancelToken,
) -> Result<solid::Solid, solid::SolidError> {
    let mut options = options.clone();
    options.precision = format.precision();
    Reducer::start(&Octree::new(mesh, &options, cancel)?, cancel.clone())?.finish()
}

/// How far the format moves a level. The run reserved nothing for that, so it adds to the bound.
fn rounding(level: &Outcome, format: Format) -> Result<f64, Failure> {
    let rounding = io::rounding(&level.mesh, format);
    match level.report.as_ref().and_then(|report| report.tolerance) {
        Some(tolerance) if rounding > tolerance => Err(SimplifyError::Precision { rounding, tolerance }.to_string()),
        _ => Ok(rounding),
    }
}

/// The original with the tolerance in force at each vertex, spheres included.
pub fn painted(project: &Project, path: &Path) -> Result<Notice, Failure> {
    let mut mesh = Arc::unwrap_or_clone(project.mesh.clone());
    mesh.tolerances = Some(project.tolerances());
    let warnings = io::write(&mesh, path).map_err(|error| error.to_string())?;
    Ok(written(
        &file_name(path),
        ["Each vertex has its tolerance, which `snugmesh simplify` obeys.".to_owned()],
        &warnings,
    ))
}
