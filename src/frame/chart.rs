//! Charts as plain data. A kind declares them, they are stored with its result, and `report` draws them.

use serde::{Deserialize, Serialize};

use super::Unit;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Chart {
    Plot(Plot),
    Bars(Bars),
    HeatMap(HeatMap),
    Tree(Tree),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub label: String,
    pub unit: Unit,
    pub logarithmic: bool,
}

impl Axis {
    pub fn new(label: &str, unit: Unit) -> Self {
        Self {
            label: label.to_owned(),
            unit,
            logarithmic: false,
        }
    }

    pub fn logarithmic(self) -> Self {
        Self {
            logarithmic: true,
            ..self
        }
    }
}

/// Lines, dots and fans on two numeric axes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Plot {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub lines: Vec<Line>,
    /// The shaded bands, widest first.
    pub bands: Vec<Band>,
    pub markers: Vec<Marker>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stroke {
    Solid,
    Dashed,
    Dots,
    /// A line filled down to 0.
    Area,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Line {
    pub name: String,
    pub stroke: Stroke,
    pub points: Vec<(f64, f64)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Band {
    pub name: String,
    /// Each point is `x`, the low value and the high value.
    pub points: Vec<(f64, f64, f64)>,
}

/// A labelled upright line.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Marker {
    pub name: String,
    pub x: f64,
}

impl Plot {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            ..Self::default()
        }
    }

    pub fn line(
        mut self,
        name: impl Into<String>,
        stroke: Stroke,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        self.lines.push(Line {
            name: name.into(),
            stroke,
            points: points.into_iter().collect(),
        });
        self
    }

    pub fn band(
        mut self,
        name: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64, f64)>,
    ) -> Self {
        self.bands.push(Band {
            name: name.into(),
            points: points.into_iter().collect(),
        });
        self
    }

    pub fn marker(mut self, name: impl Into<String>, x: f64) -> Self {
        self.markers.push(Marker {
            name: name.into(),
            x,
        });
        self
    }

    pub fn chart(self) -> Chart {
        Chart::Plot(self)
    }
}

/// Level bars, in one group for each category. The first 24 categories are drawn.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bars {
    pub title: String,
    pub value: Axis,
    pub categories: Vec<String>,
    pub series: Vec<Series>,
    /// Where each category's one bar starts, as in a waterfall. With none, the series stand side by side from 0.
    #[serde(default)]
    pub starts: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Series {
    pub name: String,
    /// The value in each category.
    pub values: Vec<Option<f64>>,
}

impl Bars {
    pub fn new(
        title: impl Into<String>,
        value: Axis,
        categories: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let categories = categories.into_iter().map(Into::into).collect();
        Self {
            title: title.into(),
            value,
            categories,
            series: Vec::new(),
            starts: Vec::new(),
        }
    }

    pub fn series(
        mut self,
        name: impl Into<String>,
        values: impl IntoIterator<Item = impl Into<Option<f64>>>,
    ) -> Self {
        self.series.push(Series {
            name: name.into(),
            values: values.into_iter().map(Into::into).collect(),
        });
        self
    }

    pub fn starting_at(self, starts: impl IntoIterator<Item = f64>) -> Self {
        Self {
            starts: starts.into_iter().collect(),
            ..self
        }
    }

    pub fn chart(self) -> Chart {
        Chart::Bars(self)
    }
}

/// Amounts that are made up of others.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tree {
    pub title: String,
    pub value: Axis,
    /// Each amount comes before its parts.
    pub branches: Vec<Branch>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Branch {
    pub name: String,
    /// The number of amounts that this one lies within.
    pub depth: usize,
    pub value: f64,
}

/// Values on an evenly spaced grid. Values of both signs are coloured about 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HeatMap {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub value: Axis,
    /// Each cell is `x`, `y` and the value.
    pub cells: Vec<(f64, f64, f64)>,
}
