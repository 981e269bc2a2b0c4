//! One view's place on the screen, and what lies under a point of it.

use egui::{Pos2, Rect, vec2};
use glam::{DVec2, DVec3, DVec4};

use crate::app::display::{Display, Side, StandIn};
use crate::app::workspace::Workspace;
use crate::mesh::{Hit, Ray};
use crate::render::Lens;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Original,
    Result,
    Both,
}

pub struct Pane {
    pub rect: Rect,
    pub subject: Subject,
    pub lens: Lens,
    pub section: Option<DVec4>,
}

pub fn widen(vector: egui::Vec2) -> DVec2 {
    DVec2::new(vector.x.into(), vector.y.into())
}

impl Pane {
    pub fn new(rect: Rect, subject: Subject, workspace: &Workspace) -> Self {
        let lens = Lens::new(&workspace.navigator.camera, workspace.document.space, widen(rect.size()));
        Self { rect, subject, lens, section: workspace.section_plane() }
    }

    /// The mesh that carries this view's colours. The original stands in until there is a result.
    /// A solid's cells are no mesh.
    pub fn side<'a>(&self, display: &'a Display) -> Option<&'a Side> {
        match (self.subject, &display.stand_in) {
            (Subject::Original, _) => Some(&display.original),
            (_, Some(StandIn::Cells(_))) => None,
            (_, Some(StandIn::Reconstruction(side))) => Some(side),
            (_, None) => Some(display.result.as_ref().unwrap_or(&display.original)),
        }
    }

    pub fn project(&self, point: DVec3) -> Option<Pos2> {
        let at = self.lens.project(point).filter(|at| at.abs().max_element() < 1e6)?;
        Some(self.rect.min + vec2(at.x as f32, at.y as f32))
    }

    pub fn unproject(&self, at: Pos2, depth: f64) -> DVec3 {
        self.lens.unproject(widen(at - self.rect.min), depth)
    }

    /// How many points of the screen a length covers at `place`.
    pub fn points(&self, length: f64, place: DVec3) -> f32 {
        (length / self.lens.scale_at(self.lens.depth(place))) as f32
    }

    /// The line of sight through `at`, without the part that the section cuts away.
    pub fn ray(&self, at: Pos2) -> Ray {
        let mut ray = self.lens.ray(widen(at - self.rect.min));
        let Some(plane) = self.section else { return ray };
        let (beyond, rate) = (plane.dot(ray.origin.extend(1.0)), plane.truncate().dot(ray.direction));
        match (beyond > 0.0, rate < 0.0) {
            (true, true) => ray.origin = ray.at(-beyond / rate),
            (true, false) => ray.length = 0.0,
            (false, false) if rate > 0.0 => ray.length = -beyond / rate,
            (false, _) => {}
        }
        ray
    }

    /// The original's surface under `at`. The tools work on it in either view.
    pub fn pick(&self, at: Pos2, workspace: &Workspace) -> Option<Hit> {
        let canvas = workspace.document.canvas();
        canvas.picker().cast(canvas.mesh(), &self.ray(at))
    }

    /// The surface under `at`, or else the point there that is as far away as the pivot.
    pub fn anchor(&self, at: Pos2, workspace: &Workspace) -> DVec3 {
        self.pick(at, workspace)
            .map_or_else(|| self.unproject(at, workspace.navigator.camera.distance), |hit| hit.point)
    }
}
