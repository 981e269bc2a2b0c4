//! What is remembered from one start to the next. eframe keeps the window's place and the theme.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

const RECENT_FILES: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Layout {
    #[default]
    SideBySide,
    Overlay,
    ResultOnly,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    /// The newest first.
    pub recent: Vec<PathBuf>,
    pub layout: Layout,
    pub edges: bool,
    pub smooth: bool,
    pub plots: bool,
    /// Ask for paths in a field of our own, and not in the system's dialog.
    pub type_paths: bool,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            recent: Vec::new(),
            layout: Layout::default(),
            edges: true,
            smooth: false,
            plots: false,
            type_paths: false,
        }
    }
}

impl Preferences {
    pub fn remember(&mut self, file: &Path) {
        // A path that is not Unicode cannot be stored, and would take the other preferences with it.
        let Some(file) = std::path::absolute(file).ok().filter(|file| file.to_str().is_some()) else { return };
        self.recent.retain(|known| *known != file);
        self.recent.insert(0, file);
        self.recent.truncate(RECENT_FILES);
    }
}
