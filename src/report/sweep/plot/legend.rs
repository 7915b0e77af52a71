//! The legend of a plot: one entry for each sign that some panel has.

use super::panel::Panel;
use super::{Area, Drawn, FONT, LEFT_MARGIN, colour};
use crate::query::answer::Verdict;
use plotters::prelude::*;

/// In pixels.
const ENTRY_WIDTH: usize = 90;

#[derive(Clone, Copy)]
pub enum Sign {
    Cell(Verdict),
    LeastK,
    LowerBound,
    Fit,
    Law,
}

pub fn signs(panels: &[Panel]) -> Vec<Sign> {
    let has = |panel: &Panel, sign: Sign| match sign {
        Sign::Cell(verdict) => panel.marks.iter().any(|mark| mark.verdict == verdict),
        Sign::LeastK => !panel.boundary.is_empty(),
        Sign::LowerBound => !panel.lower_bounds.is_empty(),
        Sign::Fit => panel.fit.is_some(),
        Sign::Law => panel.law.is_some(),
    };
    let cells = [Verdict::Holds, Verdict::Violated, Verdict::Vacuous, Verdict::Unknown];
    let all = cells.map(Sign::Cell).into_iter().chain([
        Sign::LeastK,
        Sign::LowerBound,
        Sign::Fit,
        Sign::Law,
    ]);
    all.filter(|&sign| panels.iter().any(|panel| has(panel, sign))).collect()
}

pub fn width(signs: &[Sign]) -> u32 {
    LEFT_MARGIN as u32 + (ENTRY_WIDTH * signs.len()) as u32
}

pub fn draw(area: &Area, signs: &[Sign]) -> Drawn {
    for (sign, x) in signs.iter().zip((LEFT_MARGIN..).step_by(ENTRY_WIDTH)) {
        let label = match *sign {
            Sign::Cell(verdict) => {
                area.draw(&Rectangle::new([(x, 6), (x + 14, 20)], colour(verdict).filled()))?;
                &verdict.to_string()
            }
            Sign::LeastK => {
                area.draw(&Circle::new((x + 7, 13), 2, BLACK.filled()))?;
                "least k"
            }
            Sign::LowerBound => {
                area.draw(&TriangleMarker::new((x + 7, 13), 4, BLACK.filled()))?;
                "at least"
            }
            Sign::Fit => {
                area.draw(&PathElement::new([(x, 13), (x + 14, 13)], BLACK))?;
                "fit"
            }
            Sign::Law => {
                area.draw(&PathElement::new([(x, 13), (x + 14, 13)], BLACK.stroke_width(2)))?;
                "proved"
            }
        };
        area.draw(&Text::new(label, (x + 20, 7), (FONT, 16)))?;
    }
    Ok(())
}
