//! Level bars in groups.

use plotters::prelude::*;

use super::scale::{Scale, can_show};
use super::{Drawing, Drawn, GREY, PALETTE, Rules, WIDTH, axes, colour, legend_entry, svg};
use crate::frame::{Bars, Stroke};
use crate::report::labels::{printable, shortened, spoken};

const MOST_CATEGORIES: usize = 24;
const LONGEST_NAME: usize = 30;
/// Bars fill this share of the room between two categories.
const GROUP_HEIGHT: f64 = 0.72;

pub fn draw(bars: &Bars) -> Drawn<Option<Drawing>> {
    let names = bars.categories.iter().take(MOST_CATEGORIES);
    let names: Vec<String> = names
        .map(|name| shortened(&printable(&spoken(name)), LONGEST_NAME))
        .collect();
    let series = &bars.series[..bars.series.len().min(PALETTE.len())];
    let mut drawn = Vec::new();
    for (place, one) in series.iter().enumerate() {
        let values = one.values.iter().take(names.len()).enumerate();
        let values = values.filter_map(|(category, value)| Some((place, category, (*value)?)));
        drawn.extend(values.filter(|bar| can_show(&bars.value, bar.2)));
    }
    // On a logarithmic axis there is no 0, and the least value would have no bar at all.
    let start = |category: usize| bars.starts.get(category).copied();
    let end = |category: usize, value: f64| start(category).unwrap_or(0.0) + value;
    let values = drawn
        .iter()
        .flat_map(|bar| [end(bar.1, bar.2), end(bar.1, bar.2) / 2.0, 0.0]);
    let Some(x) = Scale::rounded(&bars.value, values) else {
        return Ok(None);
    };
    let abreast = if bars.starts.is_empty() {
        series.len()
    } else {
        1
    };
    let row = (440 / names.len()).clamp(38, 96).max(abreast * 18 + 12);
    let height = (names.len() * row) as u32 + 66;
    let y = Scale::categories(names);
    let x = x.fitted(WIDTH.saturating_sub(y.widest_label() + 20));
    let svg = svg(height, |canvas| {
        let mut axes = axes(canvas, [&x, &y], "", Rules::X, 0)?;
        let thickness = GROUP_HEIGHT / abreast as f64;
        axes.draw_series(drawn.iter().map(|&(place, category, value)| {
            let top = category as f64 - GROUP_HEIGHT / 2.0 + (place % abreast) as f64 * thickness;
            Rectangle::new(
                [
                    (start(category).unwrap_or(x.base()), top),
                    (end(category, value), top + 0.92 * thickness),
                ],
                colour(place).filled(),
            )
        }))?;
        let base = [(x.base(), y.range().start), (x.base(), y.range().end)];
        axes.draw_series(LineSeries::new(base, GREY.stroke_width(2)))
            .map(drop)
    })?;
    let legend = series.iter().enumerate().filter(|_| series.len() > 1);
    let cuts = [
        ("", bars.categories.len(), MOST_CATEGORIES),
        (" series", bars.series.len(), series.len()),
    ];
    let cuts = cuts.iter().filter(|(_, all, most)| all > most);
    let note: String = cuts
        .map(|(what, all, most)| format!("The first {most} of {all}{what}. "))
        .collect();
    let scale = if bars.value.logarithmic {
        ", on a logarithmic scale"
    } else {
        ""
    };
    Ok(Some(Drawing {
        svg,
        subtitle: format!("{}{scale}", bars.value.label),
        legend: legend
            .map(|(place, one)| legend_entry(&one.name, colour(place), Stroke::Area, 1.0))
            .collect(),
        note: Some(note).filter(|note| !note.is_empty()),
    }))
}
