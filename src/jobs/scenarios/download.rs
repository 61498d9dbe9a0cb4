//! The full set, as a table that is drawn again whenever it is read.

use super::generator::{Drawn, Generator, Recipe};
use crate::diagnostics::{Checked, Faults};
use crate::frame::{Batch, Cell, Column, ColumnType, Generated, Run};

pub fn describe(recipe: &Recipe, generator: &Generator) -> Checked<Generated> {
    let places = ["path", "year"].map(|name| Column::new(name, ColumnType::Whole));
    let series = generator
        .series
        .iter()
        .map(|name| Column::new(name, ColumnType::Number));
    Ok(Generated {
        name: "scenarios".to_owned(),
        columns: places.into_iter().chain(series).collect(),
        rows: recipe.simulations as u64 * (recipe.years as u64 + 1),
        batches: recipe
            .simulations
            .div_ceil(generator.piece_length(recipe.years)),
        recipe: serde_json::to_string(recipe)
            .map_err(|error| Faults::new(format!("the set cannot be stored: {error}")))?,
    })
}

pub fn batch(table: &Generated, run: &Run, batch: usize) -> Checked<Batch> {
    let recipe: Recipe = serde_json::from_str(&table.recipe)
        .map_err(|error| Faults::new(format!("the stored scenario set cannot be read: {error}")))?;
    let (generator, years, mut drawn) = (Generator::new(&recipe)?, recipe.years, Drawn::default());
    let Some(paths) = generator.pieces(0..recipe.simulations, years).nth(batch) else {
        return Err(Faults::new(format!(
            "the scenario set has no batch {batch}"
        )));
    };
    generator.draw(run.seed, paths.clone(), years, &mut drawn);
    let mut rows = Vec::with_capacity(paths.len() * (years + 1));
    for (place, path) in paths.enumerate() {
        for year in 0..=years {
            let values = generator
                .today
                .iter()
                .enumerate()
                .map(|(series, today)| match year {
                    0 => Cell::Number(*today),
                    _ => Cell::Number(drawn.cell(series * years + year - 1)[place]),
                });
            rows.push(
                [Cell::Whole(path as i64 + 1), Cell::Whole(year as i64)]
                    .into_iter()
                    .chain(values)
                    .collect(),
            );
        }
    }
    Ok(rows)
}
