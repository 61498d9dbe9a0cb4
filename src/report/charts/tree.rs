//! Amounts that are made up of others, as an indented list with a bar for each.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::{Drawing, Drawn, GREY, WIDTH, colour, svg, text_style, text_width};
use crate::frame::Tree;
use crate::report::labels::{printable, shortened};
use crate::report::numbers::NumberStyle;

const ROW: i32 = 44;
const INDENT: i32 = 32;
const GAP: i32 = 16;
const LONGEST_NAME: usize = 28;

pub fn draw(tree: &Tree) -> Drawn<Option<Drawing>> {
    let values = || tree.branches.iter().map(|branch| branch.value);
    let (low, high) = (values().fold(0.0, f64::min), values().fold(0.0, f64::max));
    if low == high {
        return Ok(None);
    }
    let style = NumberStyle::of(tree.value.unit, values());
    let rows = tree.branches.iter().map(|branch| {
        let name = shortened(&printable(&branch.name), LONGEST_NAME);
        (
            INDENT * branch.depth as i32,
            name,
            style.write(branch.value),
        )
    });
    let rows: Vec<_> = rows.collect();
    let widths = rows
        .iter()
        .map(|(left, name, amount)| left + (text_width(name) + text_width(amount)) as i32);
    let amounts_end = widths.max().unwrap_or(0) + 2 * GAP;
    let room = f64::from((WIDTH as i32 - amounts_end - GAP).max(GAP));
    let place = |value: f64| amounts_end + GAP + (room * (value - low) / (high - low)) as i32;
    let middle = |row: usize| ROW * row as i32 + ROW / 2;
    let svg = svg(ROW as u32 * rows.len() as u32, |canvas| {
        for (row, (branch, (left, name, amount))) in tree.branches.iter().zip(&rows).enumerate() {
            let level = middle(row);
            canvas.draw_text(name, &text_style(HPos::Left), (*left, level))?;
            canvas.draw_text(amount, &text_style(HPos::Right), (amounts_end, level))?;
            let shade = colour(if branch.value < 0.0 { 2 } else { 0 });
            let corners = [
                (place(0.0), level - ROW / 3),
                (place(branch.value), level + ROW / 3),
            ];
            let opacity = 1.0 / (1.0 + 0.35 * branch.depth as f64);
            canvas.draw(&Rectangle::new(corners, shade.mix(opacity).filled()))?;
            let above = &tree.branches[..row];
            if let Some(parent) = above.iter().rposition(|other| other.depth < branch.depth) {
                let stem = left - INDENT + 8;
                let elbow = vec![
                    (stem, middle(parent) + ROW / 2),
                    (stem, level),
                    (left - 6, level),
                ];
                canvas.draw(&PathElement::new(elbow, GREY.stroke_width(2)))?;
            }
        }
        Ok(())
    })?;
    Ok(Some(Drawing {
        svg,
        subtitle: tree.value.label.clone(),
        legend: Vec::new(),
        note: None,
    }))
}
