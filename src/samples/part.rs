//! A bearing housing: a plate with a flanged tower, counterbored holes, slots and pockets.

use glam::{DVec2, dvec2};

use super::lathe::{Facing, Lathe, Outline, arc, direction};
use crate::Mesh;

const SPACING: f64 = 1.8;
/// The heights of the plate's top, and of the two sides of the tower's flange.
const DECK: f64 = 14.0;
const FLANGE: [f64; 2] = [44.0, 54.0];

/// A level face and the curves that bound it so far.
struct Level {
    height: f64,
    facing: Facing,
    curves: Vec<Vec<DVec2>>,
}

/// The housing's level faces gather their holes as the features are swept.
struct Housing {
    lathe: Lathe,
    levels: Vec<Level>,
}

impl Housing {
    /// Adds a wall. Where an end of it is at the height of a level it bounds that level; any other end gets a cap.
    fn wall(&mut self, outline: &Outline, profile: &[[f64; 2]]) {
        self.lathe.sweep(outline, profile);
        for [offset, height] in [profile[0], profile[profile.len() - 1]] {
            match self.levels.iter_mut().find(|level| level.height == height) {
                Some(level) => level.curves.push(outline.at(offset)),
                None => self.lathe.face(height, Facing::Up, &[outline.at(offset)]),
            }
        }
    }

    fn tower(&mut self, centre: DVec2) {
        let [under, top] = FLANGE;
        let axis = Outline::circle(centre, 112);
        self.wall(&axis, &[[38.0, under], [38.0, top - 1.5], [36.5, top]]);
        let fillets = [arc([29.0, DECK + 6.0], 6.0, [0.75, 0.5], 8), arc([25.0, under - 2.0], 2.0, [0.5, 0.25], 4)];
        self.wall(&axis, &fillets.concat());
        let seat =
            [[20.0, top], [18.5, top - 1.5], [18.5, 49.0], [20.0, 49.0], [20.0, 46.5], [18.5, 46.5], [18.5, 36.0]];
        self.wall(&axis, &[&seat[..], &[[13.0, 36.0], [13.0, 2.0], [15.0, 0.0]]].concat());
        for bolt in 0..6 {
            let hole = Outline::circle(centre + direction(bolt, 6) * 30.5, 28);
            self.wall(&hole, &[[4.2, top], [3.0, top - 1.2], [3.0, under]]);
        }
    }

    /// The features that come once on each long side of the plate.
    fn side(&mut self, side: f64) {
        let boss = Outline::circle(dvec2(-68.0, 38.0 * side), 48);
        let rise = [arc([12.0, DECK + 2.5], 2.5, [0.75, 0.5], 5), vec![[9.5, 20.0], [8.5, 21.0]]].concat();
        self.wall(&boss, &[&rise[..], &[[5.5, 21.0], [4.5, 20.0], [4.5, 0.0]]].concat());
        let counterbore = Outline::circle(dvec2(68.0, 38.0 * side), 40);
        self.wall(&counterbore, &[[8.0, DECK], [8.0, 7.0], [4.5, 7.0], [4.5, 0.0]]);
        let slot = Outline::rectangle(dvec2(32.0, 39.0 * side), dvec2(13.0, 0.0), 8, SPACING);
        self.wall(&slot, &[[5.5, DECK], [4.5, DECK - 1.0], [4.5, 0.0]]);
    }
}

pub fn mesh() -> Mesh {
    let levels = [(0.0, Facing::Down), (DECK, Facing::Up), (FLANGE[0], Facing::Down), (FLANGE[1], Facing::Up)];
    let levels = levels.map(|(height, facing)| Level { height, facing, curves: Vec::new() }).into();
    let mut housing = Housing { lathe: Lathe::new(SPACING), levels };

    let plate = Outline::rectangle(DVec2::ZERO, dvec2(68.0, 38.0), 14, SPACING);
    housing.wall(&plate, &[[16.0, 0.0], [16.0, DECK - 2.0], [14.0, DECK]]);
    housing.tower(dvec2(-26.0, 0.0));
    housing.side(1.0);
    housing.side(-1.0);
    let pocket = Outline::rectangle(dvec2(31.0, 0.0), dvec2(9.0, 19.0), 7, SPACING);
    housing.wall(&pocket, &[vec![[7.0, DECK]], arc([4.0, 8.0], 3.0, [0.0, -0.25], 5)].concat());
    let pad = Outline::rectangle(dvec2(65.0, 0.0), dvec2(6.0, 17.0), 5, SPACING);
    housing.wall(&pad, &[[6.0, DECK], [3.0, 30.0]]);

    for level in housing.levels {
        housing.lathe.face(level.height, level.facing, &level.curves);
    }
    housing.lathe.mesh
}
