//! Lines, dots, fans and markers.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::scale::{Scale, can_show};
use super::{
    Axes, Canvas, Drawing, Drawn, GREY, HEIGHT, Rules, WIDTH, axes, colour, legend_entry, svg,
    text_style, text_width,
};
use crate::frame::{Marker, Plot, Stroke};
use crate::report::labels::{printable, shortened};

const MOST_LINES: usize = 30;
const MOST_POINTS: usize = 2000;
const MOST_MARKERS: usize = 8;
/// The height of a marker's label.
const MARKER_ROW: u32 = 30;
const BAND_OPACITY: f64 = 0.18;

type Points = Vec<(f64, f64)>;

pub fn draw(plot: &Plot) -> Drawn<Option<Drawing>> {
    let can_draw = |(x, y): &(f64, f64)| can_show(&plot.x, *x) && can_show(&plot.y, *y);
    let lines = plot.lines.iter().take(MOST_LINES);
    let lines = lines.map(|line| {
        (
            line,
            thinned(line.points.iter().copied().filter(can_draw).collect()),
        )
    });
    let lines: Vec<_> = lines.filter(|(_, points)| !points.is_empty()).collect();
    let bands = plot.bands.iter().take(MOST_LINES).map(|band| {
        let lower = band
            .points
            .iter()
            .map(|(x, low, _)| (*x, *low))
            .filter(can_draw);
        let upper = band
            .points
            .iter()
            .rev()
            .map(|(x, _, high)| (*x, *high))
            .filter(can_draw);
        (
            band,
            [thinned(lower.collect()), thinned(upper.collect())].concat(),
        )
    });
    let bands: Vec<_> = bands.filter(|(_, outline)| !outline.is_empty()).collect();
    let markers = plot
        .markers
        .iter()
        .filter(|marker| can_show(&plot.x, marker.x));
    let markers: Vec<&Marker> = markers.take(MOST_MARKERS).collect();

    let points = lines
        .iter()
        .flat_map(|line| &line.1)
        .chain(bands.iter().flat_map(|band| &band.1));
    let has_area = lines.iter().any(|(line, _)| line.stroke == Stroke::Area);
    let xs = points
        .clone()
        .map(|point| point.0)
        .chain(markers.iter().map(|marker| marker.x));
    let ys = points.map(|point| point.1).chain(has_area.then_some(0.0));
    let (Some(x), Some(y)) = (Scale::tight(&plot.x, xs), Scale::rounded(&plot.y, ys)) else {
        return Ok(None);
    };
    let (x, mut legend) = (x.fitted(WIDTH - 120), Vec::new());
    let svg = svg(HEIGHT, |canvas| {
        let headroom = MARKER_ROW * markers.len() as u32;
        let mut axes = axes(canvas, [&x, &y], &plot.x.label, Rules::Y, headroom)?;
        if y.share(0.0) > 0.0 && y.share(0.0) < 1.0 {
            let zero = [(x.range().start, 0.0), (x.range().end, 0.0)];
            axes.draw_series(LineSeries::new(zero, GREY.mix(0.6).stroke_width(2)))?;
        }
        // Bands that lie within each other are one fan, which darkens inwards. Any other starts a new colour.
        let (mut fan, mut depth) = (0, 0);
        for (index, (band, outline)) in bands.iter().enumerate() {
            let is_nested = index == 0 || lies_within(&band.points, &bands[index - 1].0.points);
            (fan, depth) = if is_nested {
                (fan, depth + 1)
            } else {
                (fan + 1, 1)
            };
            axes.draw_series([Polygon::new(outline.clone(), colour(fan).mix(BAND_OPACITY))])?;
            let opacity = 1.0 - libm::pow(1.0 - BAND_OPACITY, depth.into());
            legend.push(legend_entry(&band.name, colour(fan), Stroke::Area, opacity));
        }
        // Lines of one name, such as sample paths, share a colour and a legend entry.
        let mut names: Vec<&str> = Vec::new();
        for (line, points) in &lines {
            let place = names
                .iter()
                .position(|name| *name == line.name)
                .unwrap_or_else(|| {
                    legend.push(legend_entry(
                        &line.name,
                        colour(names.len()),
                        line.stroke,
                        0.5,
                    ));
                    names.push(&line.name);
                    names.len() - 1
                });
            draw_line(&mut axes, points, line.stroke, colour(place), y.base())?;
        }
        draw_markers(canvas, &axes, markers, &y)
    })?;
    if legend.len() == 1 {
        legend.clear();
    }
    let scale = if plot.y.logarithmic {
        ", on a logarithmic scale"
    } else {
        ""
    };
    Ok(Some(Drawing {
        svg,
        subtitle: format!("{}{scale}", plot.y.label),
        legend,
        note: (plot.lines.len() > MOST_LINES)
            .then(|| format!("The first {MOST_LINES} of {} lines.", plot.lines.len())),
    }))
}

fn lies_within(inner: &[(f64, f64, f64)], outer: &[(f64, f64, f64)]) -> bool {
    let is_within = |(inner, outer): (&(f64, f64, f64), &(f64, f64, f64))| {
        inner.0 == outer.0 && inner.1 >= outer.1 && inner.2 <= outer.2
    };
    inner.iter().zip(outer).all(is_within)
}

/// Keeps the ends, and the lowest and highest of each stretch, so that no spike is lost.
fn thinned(points: Points) -> Points {
    if points.len() <= MOST_POINTS {
        return points;
    }
    let extremes = points
        .chunks(points.len().div_ceil(MOST_POINTS / 2))
        .flat_map(|stretch| {
            let by_height = |a: &usize, b: &usize| stretch[*a].1.total_cmp(&stretch[*b].1);
            let lowest = (0..stretch.len()).min_by(by_height).unwrap_or(0);
            let highest = (0..stretch.len()).max_by(by_height).unwrap_or(0);
            [stretch[lowest.min(highest)], stretch[lowest.max(highest)]]
        });
    let (first, last) = (points[0], points[points.len() - 1]);
    [first].into_iter().chain(extremes).chain([last]).collect()
}

/// `points` is not empty.
fn draw_line(
    axes: &mut Axes,
    points: &[(f64, f64)],
    stroke: Stroke,
    colour: RGBColor,
    base: f64,
) -> Drawn {
    let (path, pen) = (points.iter().copied(), colour.stroke_width(4));
    match if points.len() == 1 {
        Stroke::Dots
    } else {
        stroke
    } {
        Stroke::Dots => {
            let (radius, opacity) = if points.len() > 150 {
                (3, 0.6)
            } else {
                (6, 0.9)
            };
            axes.draw_series(
                path.map(|point| Circle::new(point, radius, colour.mix(opacity).filled())),
            )
        }
        Stroke::Solid => axes.draw_series(LineSeries::new(path, pen)),
        Stroke::Dashed => axes.draw_series(DashedLineSeries::new(path, 14, 9, pen)),
        Stroke::Area => {
            axes.draw_series(AreaSeries::new(path, base, colour.mix(0.25)).border_style(pen))
        }
    }
    .map(drop)
}

/// Each label has a row of its own above the plot, in an order in which none crosses another's line.
fn draw_markers(canvas: &Canvas, axes: &Axes, mut markers: Vec<&Marker>, y: &Scale) -> Drawn {
    let foot = |marker: &Marker| axes.backend_coord(&(marker.x, y.range().start));
    let name = |marker: &Marker| shortened(&printable(&marker.name), 32);
    let fits_left = |marker: &Marker| foot(marker).0 > text_width(&name(marker)) as i32 + 10;
    let fits_right =
        |marker: &Marker| foot(marker).0 + text_width(&name(marker)) as i32 + 10 < WIDTH as i32;
    markers.sort_by(|a, b| a.x.total_cmp(&b.x));
    let all_right = markers.iter().all(|marker| fits_right(marker));
    if !all_right {
        markers.reverse();
    }
    for (row, marker) in (0..).zip(markers) {
        let ((x, bottom), middle) = (foot(marker), 20 + row * MARKER_ROW as i32);
        let line = [(x, bottom), (x, middle - 10)];
        canvas.draw(&PathElement::new(line, colour(3).stroke_width(3)))?;
        let (side, gap) = if all_right || !fits_left(marker) {
            (HPos::Left, 9)
        } else {
            (HPos::Right, -9)
        };
        canvas.draw(&Text::new(
            name(marker),
            (x + gap, middle),
            text_style(side),
        ))?;
    }
    Ok(())
}
