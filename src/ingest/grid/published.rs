//! A table of the Society of Actuaries, from XTbML or its spreadsheet export, as a grid in long form.

use super::{Grid, Unreadable};
use crate::dataset::DatasetKind;
use crate::ingest::cells::{compact, sex_word, words};
use crate::ingest::vocabulary::select::{heads_attained_ages, says_by_attained_age};
use crate::ingest::{Limits, Options};

const MOST_LISTED: usize = 50;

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
    /// The first value on each axis.
    pub starts: Vec<String>,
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

    /// The duration that a part by age alone is for, if it names one.
    fn lone_duration(&self) -> Option<u32> {
        let placed = self.values.first().and_then(|value| value.place.get(1));
        let stated = self
            .starts
            .get(1)
            .or(placed)
            .and_then(|start| start.parse().ok());
        self.axes.get(1).map(|_| stated.unwrap_or(1))
    }

    fn is_by_attained_age(&self) -> bool {
        says_by_attained_age(&self.description)
            || self
                .axes
                .first()
                .is_some_and(|axis| heads_attained_ages(axis))
    }
}

impl Publication {
    /// The parts to read, each with its shape.
    fn chosen(&self, table: Option<usize>) -> Result<Vec<(&Part, Shape)>, Unreadable> {
        let mut parts: Vec<(&Part, Shape)> =
            self.parts.iter().map(|part| (part, part.shape())).collect();
        // One select year has the shape of an ultimate part, but an earlier duration.
        if let [
            (first, first_shape @ Shape::ByAge),
            (second, second_shape @ Shape::ByAge),
        ] = &mut parts[..]
        {
            let [first, second] =
                [first, second].map(|part| part.lone_duration().unwrap_or(u32::MAX));
            if first.min(second) <= 1 && first != second {
                *(if first < second {
                    first_shape
                } else {
                    second_shape
                }) = Shape::Select;
            }
        }
        if let Some(number) = table {
            parts = parts.into_iter().skip(number - 1).take(1).collect();
        }
        let shapes: Vec<Shape> = parts.iter().map(|(_, shape)| *shape).collect();
        match shapes[..] {
            [Shape::ByYear | Shape::ByAge | Shape::Select]
            | [Shape::Select, Shape::ByAge]
            | [Shape::ByAge, Shape::Select] => Ok(parts),
            _ => {
                let listed = self
                    .parts
                    .iter()
                    .zip(1..)
                    .take(MOST_LISTED)
                    .map(|(part, number)| {
                        format!(
                            "{number}: {:?} by {}",
                            part.description,
                            part.axes.join(" and ")
                        )
                    });
                Err(format!(
                    "the file must hold one table by age, or a select and an ultimate part; the option table chooses one \
                     by its number. Its tables: {}",
                    listed.collect::<Vec<_>>().join("; ")
                )
                .into())
            }
        }
    }

    /// A part that is chosen has its own sex, whatever the whole is called.
    fn title<'p>(&'p self, chosen: Option<&'p Part>) -> &'p str {
        let names_sex = |part: &&Part| {
            words(&part.description)
                .iter()
                .any(|word| sex_word(word).is_some())
        };
        chosen
            .filter(names_sex)
            .map_or(&self.name, |part| &part.description)
    }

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
    let parts = publication.chosen(options.table)?;
    let having = |wanted| {
        parts
            .iter()
            .find(|(_, shape)| *shape == wanted)
            .map(|(part, _)| *part)
    };
    let (ages, second_axis) = match (having(Shape::Select), having(Shape::ByYear)) {
        (Some(select), _) if select.is_by_attained_age() => ("attained age", "policy year"),
        (Some(_), _) => ("age", "policy year"),
        (_, Some(_)) => ("age", "year"),
        _ => ("age", ""),
    };
    let mut grid = Grid::new(container, limits);
    grid.is_published = true;
    grid.push(publication.title(options.table.map(|_| parts[0].0)));
    grid.end_row(1)?;
    [ages, second_axis, quantity]
        .into_iter()
        .for_each(|header| grid.push(header));
    grid.end_row(1)?;
    for (part, shape) in parts {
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
            grid.push(match (shape, place(1)) {
                (Shape::ByAge, _) => "",
                (Shape::Select, "") => "1",
                (_, second) => second,
            });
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
            (name, Some(part), _) if name.ends_with("minscalevalue") => {
                part.starts = cells.map(|(_, start)| start.to_owned()).collect()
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
