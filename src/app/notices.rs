//! Messages that float over the views.

use std::time::Duration;

use egui::{Align2, Area, Id, Order, Rect, RichText, Ui, vec2};

use super::theme::palette;
use super::widgets::{card, note};

const SECONDS_SHOWN: f64 = 6.0;
const MOST: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    /// Goes away by itself.
    Done,
    Warning,
    Error,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Notice {
    pub tone: Tone,
    pub title: String,
    pub details: Vec<String>,
}

impl Notice {
    pub fn new(tone: Tone, title: impl Into<String>, details: impl IntoIterator<Item = String>) -> Self {
        Self { tone, title: title.into(), details: details.into_iter().collect() }
    }
}

/// Each with the time at which it was first shown.
#[derive(Default)]
pub struct Notices(Vec<(Notice, Option<f64>)>);

impl Notices {
    pub fn post(&mut self, notice: Notice) {
        self.0.retain(|(other, _)| *other != notice);
        if self.0.len() == MOST {
            self.0.remove(0);
        }
        self.0.push((notice, None));
    }

    pub fn error(&mut self, title: &str, failure: &str) {
        self.post(Notice::new(Tone::Error, title, [failure.to_owned()]));
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// `activity` is what is going on in the background, if that is worth saying.
    pub fn show(&mut self, ui: &Ui, over: Rect, activity: Option<&str>) {
        let now = ui.input(|input| input.time);
        self.0.retain_mut(|(notice, since)| {
            let left = *since.get_or_insert(now) + SECONDS_SHOWN - now;
            if notice.tone == Tone::Done && left > 0.0 {
                ui.ctx().request_repaint_after(Duration::from_secs_f64(left));
            }
            notice.tone != Tone::Done || left > 0.0
        });
        if self.0.is_empty() && activity.is_none() {
            return;
        }
        let area = Area::new(Id::unique("notices")).order(Order::Foreground).pivot(Align2::RIGHT_TOP);
        area.fixed_pos(over.right_top() + vec2(-12.0, 44.0)).show(ui.ctx(), |ui| {
            ui.set_width((over.width() - 24.0).clamp(200.0, 360.0));
            self.0.retain(|(notice, _)| !show_notice(ui, notice));
            if let Some(activity) = activity {
                card(ui).show(ui, |ui| {
                    ui.take_available_width();
                    ui.label(activity);
                });
            }
        });
    }
}

/// Returns whether it was dismissed.
fn show_notice(ui: &mut Ui, notice: &Notice) -> bool {
    const MOST_DETAILS: usize = 5;
    let color = match notice.tone {
        Tone::Done => palette(ui).good,
        Tone::Warning => palette(ui).caution,
        Tone::Error => palette(ui).bad,
    };
    let body = |ui: &mut Ui| {
        let title = |ui: &mut Ui| ui.label(RichText::new(&notice.title).color(color));
        let close = |ui: &mut Ui| ui.add(egui::Button::new("×").frame(false)).accessible_name("Dismiss");
        let (_, close) = egui::Sides::new().shrink_left().wrap().show(ui, title, close);
        notice.details.iter().take(MOST_DETAILS).for_each(|detail| drop(note(ui, detail)));
        if notice.details.len() > MOST_DETAILS {
            note(ui, format!("and {} more", notice.details.len() - MOST_DETAILS))
                .on_hover_text(notice.details.join("\n"));
        }
        close.on_hover_text("Dismiss this message").clicked()
    };
    card(ui).show(ui, body).inner
}
