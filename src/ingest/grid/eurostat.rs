//! Eurostat's TSV as a grid in long form. Its first column holds all the dimensions, and the periods run across.

use super::{Grid, Unreadable};
use crate::ingest::Limits;

/// `freq,indic_de,sex,age,geo\TIME_PERIOD`, then a tab.
pub fn is_eurostat(text: &str) -> bool {
    let first = text.lines().next().and_then(|line| line.split_once('\t'));
    first
        .and_then(|(dimensions, _)| dimensions.split_once('\\'))
        .is_some_and(|(down, across)| {
            down.contains(',') && !down.contains([' ', '"']) && !across.contains(',')
        })
}

pub fn read(text: &str, limits: &Limits) -> Result<Grid, Unreadable> {
    let mut grid = Grid::new("text", limits);
    grid.reading.separator = Some("tab".to_owned());
    let mut lines = text
        .lines()
        .zip(1..)
        .filter(|(line, _)| !line.trim().is_empty());
    let header = lines.next().map_or("", |(line, _)| line.trim_end());
    let (dimensions, periods) = header.split_once('\t').unwrap_or_default();
    let periods: Vec<&str> = periods.split('\t').collect();
    dimensions
        .split([',', '\\'])
        .chain(["OBS_VALUE"])
        .for_each(|name| grid.push(name));
    grid.end_row(1)?;
    for (line, number) in lines {
        let (codes, values) = line.trim_end().split_once('\t').unwrap_or((line, ""));
        if values.split('\t').count() != periods.len() {
            return Err(Unreadable::at(
                number,
                "the line does not have a value for each period of the header",
            ));
        }
        for (period, value) in periods.iter().zip(values.split('\t')) {
            codes.split(',').for_each(|code| grid.push(code));
            grid.push(period);
            // Letters after a space flag a value as provisional, estimated and so on.
            match value.split_whitespace().next().unwrap_or_default() {
                figure if figure.parse::<f64>().is_ok() => grid.push_number(figure),
                other => grid.push(if other.starts_with(':') { ":" } else { other }),
            }
            grid.end_row(number)?;
        }
    }
    Ok(grid)
}
