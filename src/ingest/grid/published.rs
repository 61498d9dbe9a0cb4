//! A table of the Society of Actuaries, from XTbML or its spreadsheet export, as a grid in long form.

use super::{Grid, Unreadable};
use crate::dataset::DatasetKind;
use crate::ingest::cells::compact;
use crate::ingest::{Limits, Options};

#[derive(Debug, Default)]
pub struct Publication {
    pub name: String,
    /// Such as `Insured Lives Mortality` or `Projection Scale`.
    pub content: String,
    pub parts: Vec<Part>,
}

#[derive(Debug, Default)]
pub struct Part {
    pub description: String,
    pub scaling: String,
    pub axes: Vec<String>,
    pub values: Vec<Value>,
}

#[derive(Debug)]
pub struct Value {
    /// On each axis, the outer first.
    pub place: Vec<String>,
    pub text: String,
    pub typed: bool,
    pub line: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    ByAge,
    Select,
    ByYear,
    Other,
}

impl Part {
    fn shape(&self) -> Shape {
        let axes: Vec<String> = self.axes.iter().map(|axis| compact(axis)).collect();
        let second_varies = self
            .values
            .windows(2)
            .any(|pair| pair[0].place.get(1) != pair[1].place.get(1));
        match axes.as_slice() {
            [first, ..] if !first.ends_with("age") => Shape::Other,
            [_] => Shape::ByAge,
            // Some published tables misspell Duration.
            [_, second] if second.starts_with("du") => {
                if second_varies {
                    Shape::Select
                } else {
                    Shape::ByAge
                }
            }
            [_, second] if ["year", "years", "calendaryear"].contains(&second.as_str()) => {
                Shape::ByYear
            }
            _ => Shape::Other,
        }
    }
}

impl Publication {
    /// The header of its values.
    fn quantity(&self, kind: DatasetKind) -> Result<&'static str, Unreadable> {
        let content = compact(&self.content);
        let is_scale = content.contains("projectionscale") || content.contains("improvement");
        let is_mortality = ["mortality", "cso", "grouplife", "lifetable"]
            .iter()
            .any(|word| content.contains(word));
        let holds = format!("{:?} holds {}", self.name, self.content);
        match kind {
            DatasetKind::ImprovementScale if is_scale || content.is_empty() => Ok("rate"),
            _ if is_scale => Err(format!(
                "{holds}: improvement rates. Upload it as kind improvement_scale"
            )
            .into()),
            _ if !is_mortality && !content.is_empty() => {
                Err(format!("{holds}, which is neither mortality nor an improvement scale").into())
            }
            DatasetKind::Mortality | DatasetKind::LifeTable => {
                let first = self.parts.first().and_then(|part| part.values.first());
                let counts_lives = first.is_some_and(|value| {
                    value.text.parse().is_ok_and(|lives: f64| lives >= 1000.0)
                });
                Ok(if content == "lifetable" && counts_lives {
                    "lx"
                } else {
                    "qx"
                })
            }
            _ => Err(format!("{holds}: death probabilities. Upload it as kind life_table").into()),
        }
    }
}

pub fn to_grid(
    publication: &Publication,
    kind: DatasetKind,
    options: &Options,
    limits: &Limits,
    container: &str,
) -> Result<Grid, Unreadable> {
    let quantity = publication.quantity(kind)?;
    let shapes: Vec<Shape> = publication.parts.iter().map(Part::shape).collect();
    let second_axis = match shapes[..] {
        [Shape::ByYear] => "year",
        [Shape::ByAge] => "",
        [Shape::Select] | [Shape::Select, Shape::ByAge] | [Shape::ByAge, Shape::Select] => {
            "policy year"
        }
        _ => {
            let parts = publication
                .parts
                .iter()
                .map(|part| format!("{:?} by {}", part.description, part.axes.join(" and ")));
            let parts = parts.collect::<Vec<_>>().join("; ");
            return Err(format!("the file must hold one table by age, or a select and an ultimate part. Its tables: {parts}").into());
        }
    };
    let mut grid = Grid::new(container, limits);
    grid.push(&publication.name);
    grid.end_row(1)?;
    ["age", second_axis, quantity]
        .into_iter()
        .for_each(|header| grid.push(header));
    grid.end_row(1)?;
    for (part, shape) in publication.parts.iter().zip(shapes) {
        if options.units.is_none()
            && part
                .scaling
                .parse()
                .is_ok_and(|scaling: f64| scaling != 0.0)
        {
            return Err(format!(
                "the table has the scaling factor {}; state its units with the option units",
                part.scaling
            )
            .into());
        }
        for value in part.values.iter().filter(|value| !value.text.is_empty()) {
            let place = |axis: usize| value.place.get(axis).map_or("", String::as_str);
            grid.push(place(0));
            grid.push(if shape == Shape::ByAge { "" } else { place(1) });
            if value.typed {
                grid.push_number(&value.text)
            } else {
                grid.push(&value.text)
            }
            grid.end_row(value.line)?;
        }
    }
    Ok(grid)
}

/// Rewrites a grid that has the export's layout, and leaves any other as it is.
pub fn unfold_export(
    grid: Grid,
    kind: DatasetKind,
    options: &Options,
    limits: &Limits,
) -> Result<Grid, Unreadable> {
    if !grid.rows().take(100).any(|row| {
        row.filled()
            .next()
            .is_some_and(|(_, label)| compact(label) == "rowcolumn")
    }) {
        return Ok(grid);
    }
    let mut publication = Publication::default();
    let mut header = None;
    for row in grid.rows() {
        let mut cells = row.filled();
        let Some((_, label)) = cells.next() else {
            continue;
        };
        let first = cells.clone().next().map_or("", |(_, text)| text).to_owned();
        match (
            compact(label).as_str(),
            publication.parts.last_mut(),
            header,
        ) {
            ("tablename", ..) => publication.name = first,
            ("contenttype", ..) => publication.content = first,
            ("table", ..) => {
                publication.parts.push(Part::default());
                header = None;
            }
            ("tabledescription", Some(part), _) => part.description = first,
            ("scalingfactor", Some(part), _) => part.scaling = first,
            (name, Some(part), _) if name.ends_with("axisname") => {
                part.axes = cells.map(|(_, axis)| axis.to_owned()).collect()
            }
            ("rowcolumn", ..) => header = Some(row),
            (_, Some(part), Some(header)) => {
                part.values.extend(cells.map(|(column, text)| Value {
                    place: vec![label.to_owned(), header.text(column).to_owned()],
                    text: text.to_owned(),
                    typed: row.cell(column).typed,
                    line: row.line,
                }))
            }
            _ => {}
        }
    }
    let mut long = to_grid(&publication, kind, options, limits, "")?;
    long.reading = grid.reading;
    Ok(long)
}
