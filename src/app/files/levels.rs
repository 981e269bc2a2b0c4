//! Exporting a chain of levels of detail.

use std::path::{Path, PathBuf};

use super::export::{format_of, summary, written};
use crate::app::format::{self, Ruler};
use crate::app::notices::Notice;
use crate::app::task::Failure;
use crate::io::{self, Project};
use crate::simplify::{Chain, Simplified, View};
use crate::tolerance::Paint;
use crate::{CancelToken, Length};

#[derive(Clone, Debug)]
pub struct LevelsRequest {
    pub chain: Chain,
    pub view: View,
    /// One GLB with `MSFT_lod`, in place of a file for each level.
    pub single_file: bool,
    /// Let paint and spheres hold every level to their tolerance.
    pub keep_painting: bool,
}

impl LevelsRequest {
    fn output(&self, path: &Path) -> io::ChainOutput {
        let mut output = io::ChainOutput::new(path, self.view);
        output.single_file = self.single_file;
        output
    }

    /// Every file that it would replace.
    pub fn paths(&self, path: &Path) -> Vec<PathBuf> {
        self.output(path).paths(match &self.chain {
            Chain::Tolerances(tolerances) => tolerances.len(),
            Chain::Targets(targets) => targets.len(),
        })
    }

    pub fn write(
        &self,
        mut project: Project,
        ruler: &Ruler,
        path: &Path,
        cancel: &CancelToken,
    ) -> Result<Notice, Failure> {
        if !self.keep_painting {
            project.paint = Paint::bare(project.mesh.positions.len());
            project.options.spheres.clear();
        }
        // The chain sets the goals, so where nothing is painted the field must hold nothing back.
        project.options.tolerance = Some(Length::Percent(100.0));
        let (mesh, mut options) = project.job();
        (options.tolerance, options.target) = (None, None);
        let levels = io::levels_for(&mesh, &options, &self.chain, format_of(path)?, cancel, |_| {});
        let levels = levels.map_err(|error| error.to_string())?;
        let (listed, warnings) = self.output(path).write(&mesh, &levels).map_err(|error| error.to_string())?;
        let line = |(level, entry): (&Simplified, &io::ListedLevel)| {
            let far = ruler.length(entry.pixel_distance);
            format!("{}: {}; under a pixel beyond {far}", entry.file, summary(&level.mesh, entry.bound, ruler))
        };
        Ok(written(&format::counted(levels.len(), "level"), levels.iter().zip(&listed).map(line), &warnings))
    }
}
