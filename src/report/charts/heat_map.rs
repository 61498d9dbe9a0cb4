//! Values on a grid, as colours.

use std::collections::BTreeMap;

use maud::html;
use plotters::prelude::*;

use super::scale::{Scale, can_show, tick_label};
use super::{Drawing, Drawn, HEIGHT, Rules, WIDTH, axes, hex, svg};
use crate::frame::HeatMap;

/// Along one side. Finer grids are averaged.
const MOST_CELLS: f64 = 130.0;
const SHADES: usize = 15;

const ONE_SIGN: [[f64; 3]; 3] = [
    [240.0, 246.0, 232.0],
    [70.0, 170.0, 190.0],
    [16.0, 48.0, 120.0],
];
const BOTH_SIGNS: [[f64; 3]; 3] = [
    [33.0, 102.0, 172.0],
    [244.0, 244.0, 242.0],
    [190.0, 40.0, 45.0],
];

/// Evenly spaced places along one side.
struct Side {
    first: f64,
    step: f64,
    last: f64,
}

impl Side {
    fn of(places: impl Iterator<Item = f64>) -> Option<Self> {
        let mut places: Vec<f64> = places.collect();
        places.sort_by(f64::total_cmp);
        places.dedup();
        let (first, last) = (*places.first()?, *places.last()?);
        let gap = places
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .reduce(f64::min);
        let step = gap.unwrap_or(1.0).max((last - first) / MOST_CELLS);
        Some(Self { first, step, last })
    }

    fn index(&self, place: f64) -> u32 {
        ((place - self.first) / self.step).round() as u32
    }

    fn edge(&self, index: u32) -> f64 {
        self.first + (f64::from(index) - 0.5) * self.step
    }

    fn edges(&self) -> [f64; 2] {
        [self.edge(0), self.edge(self.index(self.last) + 1)]
    }
}

pub fn draw(map: &HeatMap) -> Drawn<Option<Drawing>> {
    let cells = map.cells.iter().filter(|(x, y, value)| {
        can_show(&map.x, *x) && can_show(&map.y, *y) && can_show(&map.value, *value)
    });
    let sides =
        Side::of(cells.clone().map(|cell| cell.0)).zip(Side::of(cells.clone().map(|cell| cell.1)));
    let Some((across, up)) = sides else {
        return Ok(None);
    };
    let mut sums = BTreeMap::<(u32, u32), (f64, f64)>::new();
    for (x, y, value) in cells {
        let sum = sums.entry((up.index(*y), across.index(*x))).or_default();
        *sum = (sum.0 + value, sum.1 + 1.0);
    }
    let mut means: Vec<f64> = sums.values().map(|(sum, count)| sum / count).collect();
    means.sort_by(f64::total_cmp);
    // The outer hundredth on each side would wash out the rest.
    let (low, high) = (
        means[means.len() / 100],
        means[means.len() - 1 - means.len() / 100],
    );
    let (ramp, ends) = match high.max(-low) {
        size if low < 0.0 && high > 0.0 => (BOTH_SIGNS, [-size, size]),
        _ => (ONE_SIGN, [low, high]),
    };
    let scales = [
        (&map.x, across.edges()),
        (&map.y, up.edges()),
        (&map.value, ends),
    ];
    let [Some(x), Some(y), Some(values)] = scales.map(|(axis, ends)| Scale::tight(axis, ends))
    else {
        return Ok(None);
    };
    // Neighbours of one shade are one rectangle: a row, its first and last column, and the shade.
    let mut runs: Vec<(u32, u32, u32, usize)> = Vec::new();
    for (&(row, column), (sum, count)) in &sums {
        let shade = ((values.share(sum / count) * SHADES as f64) as usize).min(SHADES - 1);
        match runs.last_mut() {
            Some(run) if (run.0, run.2 + 1, run.3) == (row, column, shade) => run.2 = column,
            _ => runs.push((row, column, column, shade)),
        }
    }
    let x = x.fitted(WIDTH - 120);
    let svg = svg(HEIGHT, |canvas| {
        let rectangles = runs.iter().map(|&(row, first, last, shade)| {
            let corners = [
                (across.edge(first), up.edge(row + 1)),
                (across.edge(last + 1), up.edge(row)),
            ];
            Rectangle::new(corners, shade_of(&ramp, shade).filled())
        });
        axes(canvas, [&x, &y], &map.x.label, Rules::None, 0)?
            .draw_series(rectangles)
            .map(drop)
    })?;
    let end = |value: f64| tick_label(map.value.unit, value, value.abs() / 10.0, value.abs());
    let key = html! {
        (end(values.range().start)) " or less"
        svg width=(SHADES * 8) height="10" aria-hidden="true" {
            @for shade in 0..SHADES { rect x=(shade * 8) width="8" height="10" fill=(hex(shade_of(&ramp, shade))) {} }
        }
        (end(values.range().end)) " or more"
    };
    Ok(Some(Drawing {
        svg,
        subtitle: map.y.label.clone(),
        legend: vec![html! { (map.value.label) }, key],
        note: None,
    }))
}

fn shade_of(ramp: &[[f64; 3]; 3], shade: usize) -> RGBColor {
    let place = 2.0 * shade as f64 / (SHADES - 1) as f64;
    let from = usize::from(place > 1.0);
    let mixed = |part: usize| {
        ramp[from][part] + (place - from as f64) * (ramp[from + 1][part] - ramp[from][part])
    };
    RGBColor(mixed(0) as u8, mixed(1) as u8, mixed(2) as u8)
}
