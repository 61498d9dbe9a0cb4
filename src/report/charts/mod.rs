//! Declared charts as inline SVG. Titles and legends are HTML, which wraps where SVG text would overlap.

mod bars;
mod heat_map;
mod plot;
mod scale;
mod tree;

use maud::{Markup, PreEscaped, html};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use self::scale::Scale;
use super::labels::{printable, shortened, spoken};
use crate::diagnostics::{Checked, Faults};
use crate::frame::{Chart, Stroke};

/// In the drawing's own units, which are about half a pixel: plotters places points on whole ones.
const WIDTH: u32 = 1000;
const HEIGHT: u32 = 560;
const FONT_SIZE: u32 = 30;
/// Generous for the mean character at that size.
const CHARACTER_WIDTH: u32 = 15;

/// Distinct with the common colour blindnesses, and on both light and dark paper.
const PALETTE: [RGBColor; 10] = [
    RGBColor(0x2f, 0x7b, 0xc8),
    RGBColor(0xe6, 0x8a, 0x1e),
    RGBColor(0x1a, 0x9e, 0x77),
    RGBColor(0xd1, 0x4b, 0x57),
    RGBColor(0x8e, 0x6b, 0xc9),
    RGBColor(0x7a, 0x86, 0x94),
    RGBColor(0x56, 0xbc, 0xe0),
    RGBColor(0xa5, 0x71, 0x4e),
    RGBColor(0xdd, 0x82, 0xbb),
    RGBColor(0xa6, 0xad, 0x2f),
];
const GREY: RGBColor = RGBColor(0x80, 0x8a, 0x96);

type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;
type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Axes<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Scale, Scale>>;

struct Drawing {
    svg: String,
    /// What the values are.
    subtitle: String,
    legend: Vec<Markup>,
    /// What was left out.
    note: Option<String>,
}

/// `None` for a chart with nothing to draw.
pub fn figure(chart: &Chart) -> Checked<Option<Markup>> {
    let (title, drawing) = match chart {
        Chart::Plot(chart) => (&chart.title, plot::draw(chart)),
        Chart::Bars(chart) => (&chart.title, bars::draw(chart)),
        Chart::HeatMap(chart) => (&chart.title, heat_map::draw(chart)),
        Chart::Tree(chart) => (&chart.title, tree::draw(chart)),
    };
    let title = printable(&spoken(title));
    let drawing = drawing
        .map_err(|error| Faults::new(format!("the chart {title:?} could not be drawn: {error}")))?;
    Ok(drawing.map(|drawing| {
        html! {
            figure {
                figcaption { b { (title) } span.note { (printable(&drawing.subtitle)) } }
                div.drawing role="img" aria-label=(title) { (PreEscaped(drawing.svg)) }
                ul.legend { @for entry in drawing.legend { li { (entry) } } }
                @if let Some(note) = drawing.note { p.note { (note) } }
            }
        }
    }))
}

fn svg(height: u32, draw: impl FnOnce(&Canvas) -> Drawn) -> Drawn<String> {
    let mut svg = String::new();
    {
        let canvas = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
        draw(&canvas)?;
        canvas.present()?;
    }
    Ok(svg)
}

/// Which axis's ticks are ruled across the chart.
#[derive(Clone, Copy, PartialEq)]
enum Rules {
    X,
    Y,
    None,
}

/// Draws both axes, leaving `headroom` above them.
fn axes<'a, 'b>(
    canvas: &'a Canvas<'b>,
    [x, y]: [&Scale; 2],
    x_label: &str,
    rules: Rules,
    headroom: u32,
) -> Drawn<Axes<'a, 'b>> {
    let mut axes = ChartBuilder::on(canvas)
        .margin_top(20 + headroom)
        .margin_right(x.widest_label() / 2 + 10)
        .x_label_area_size(if x_label.is_empty() { 46 } else { 84 })
        .y_label_area_size(y.widest_label().max(x.widest_label() / 2) + 22)
        .build_cartesian_2d(x.clone(), y.clone())?;
    let (x_text, y_text) = (|at: &f64| x.label(*at), |at: &f64| y.label(*at));
    let mut mesh = axes.configure_mesh();
    if rules != Rules::X {
        mesh.disable_x_mesh();
    }
    if rules != Rules::Y {
        mesh.disable_y_mesh();
    }
    mesh.light_line_style(TRANSPARENT)
        .bold_line_style(GREY.mix(0.2).stroke_width(2))
        .axis_style(GREY.mix(0.6).stroke_width(2))
        .set_all_tick_mark_size(7)
        .label_style(("sans-serif", FONT_SIZE))
        .x_label_formatter(&x_text)
        .y_label_formatter(&y_text)
        .x_desc(shortened(&printable(x_label), 64))
        .draw()?;
    Ok(axes)
}

fn text_style(side: HPos) -> TextStyle<'static> {
    TextStyle::from(("sans-serif", FONT_SIZE).into_font()).pos(Pos::new(side, VPos::Center))
}

fn text_width(text: &str) -> u32 {
    let width = |character: char| match character {
        'm' | 'w' | 'M' | 'W' | '%' | '\u{2e80}'.. => CHARACTER_WIDTH * 7 / 4,
        _ => CHARACTER_WIDTH,
    };
    text.chars().map(width).sum()
}

fn colour(index: usize) -> RGBColor {
    PALETTE[index % PALETTE.len()]
}

fn hex(RGBColor(red, green, blue): RGBColor) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// A sample of a line, or of a filled shape at this opacity, and its name.
fn legend_entry(name: &str, colour: RGBColor, stroke: Stroke, opacity: f64) -> Markup {
    let colour = hex(colour);
    html! {
        svg width="18" height="10" aria-hidden="true" {
            @match stroke {
                Stroke::Area => rect width="18" height="10" fill=(colour) opacity=(opacity) {},
                Stroke::Dots => circle cx="9" cy="5" r="3" fill=(colour) {},
                Stroke::Solid => path d="M0 5H18" stroke=(colour) stroke-width="2" {},
                Stroke::Dashed => path d="M0 5H18" stroke=(colour) stroke-width="2" stroke-dasharray="7 4" {},
            }
        }
        (shortened(&printable(&spoken(name)), 60))
    }
}
