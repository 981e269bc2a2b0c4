//! What the left mouse button does, and with which settings.

use super::widgets::Choice;
use crate::tolerance::{Action, Brush};
use crate::{Length, solid};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Orbit,
    Brush,
    Fill,
    Spheres,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Set,
    Lock,
    Smooth,
    Erase,
}

pub const EFFECTS: [Choice<Effect>; 4] = [
    (Effect::Set, "Set", "Give the surface a tolerance of its own, tighter or looser than the rest"),
    (Effect::Lock, "Lock", "Keep these vertices exactly where they are"),
    (Effect::Smooth, "Smooth", "Soften the step between one tolerance and the next"),
    (Effect::Erase, "Erase", "Go back to the overall tolerance"),
];

/// In per cent of the diagonal.
pub const BRUSH_RADII: std::ops::RangeInclusive<f64> = 0.2..=30.0;

pub struct Tools {
    pub tool: Tool,
    pub effect: Effect,
    pub tolerance: Length,
    pub radius: Length,
    pub softness: f64,
    pub through: bool,
    /// In degrees; `None` fills the whole component.
    pub crease: Option<f64>,
    /// An index into the spheres. Undo may have removed that one.
    pub selected: Option<usize>,
    /// The Solid mode's settings while it is off.
    pub solid: solid::Options,
}

impl Default for Tools {
    fn default() -> Self {
        Self {
            tool: Tool::Orbit,
            effect: Effect::Set,
            tolerance: Length::Percent(0.02),
            radius: Length::Percent(6.0),
            softness: 0.4,
            through: false,
            crease: Some(30.0),
            selected: None,
            solid: solid::Options::default(),
        }
    }
}

impl Tools {
    pub fn action(&self, diagonal: f64) -> Action {
        match self.effect {
            Effect::Set => Action::Set(self.tolerance.resolve(diagonal)),
            Effect::Lock => Action::Set(0.0),
            Effect::Smooth => Action::Smooth,
            Effect::Erase => Action::Erase,
        }
    }

    pub fn brush(&self, diagonal: f64) -> Brush {
        let mut brush = Brush::new(self.action(diagonal), self.radius.resolve(diagonal));
        brush.softness = if self.effect == Effect::Lock { 0.0 } else { self.softness };
        brush.through = self.through;
        brush
    }

    pub fn scale_radius(&mut self, factor: f64, diagonal: f64) {
        let percent = self.radius.resolve(diagonal) / diagonal * 100.0 * factor;
        self.radius = Length::Percent(percent.clamp(*BRUSH_RADII.start(), *BRUSH_RADII.end()));
    }
}
