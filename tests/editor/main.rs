//! Painting, project files and the window.

mod painting;
mod project;
mod shapes;
