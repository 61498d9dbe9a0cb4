//! The change in each forecast death rate from one year's table to the next.

use std::ops::Range;

/// The pairs of an age above the lowest and a term that stay within the ages: by age, then term.
#[derive(Clone, Copy, Debug)]
pub struct Cells {
    /// The population's lowest age, which has no cell.
    pub lowest_age: u32,
    /// How many ages have cells. A `row` is one of them, from 0.
    pub rows: usize,
}

impl Cells {
    pub fn count(&self) -> usize {
        self.rows * (self.rows + 1) / 2
    }

    pub fn age(&self, row: usize) -> u32 {
        self.lowest_age + 1 + row as u32
    }

    /// The places of one age's cells.
    pub fn of_row(&self, row: usize) -> Range<usize> {
        let terms = self.rows - row;
        let start = self.count() - terms * (terms + 1) / 2;
        start..start + terms
    }

    /// Each cell's row and term.
    pub fn iter(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let rows = self.rows;
        (0..rows).flat_map(move |row| (0..rows - row).map(move |term| (row, term)))
    }

    /// What `table`, by years ahead and age, forecasts for the cells of the table `years_later`.
    pub fn read(&self, table: &[Vec<f64>], years_later: usize) -> Vec<f64> {
        let rate = |(row, term): (usize, usize)| table[years_later + term][1 + row + term];
        self.iter().map(rate).collect()
    }
}

#[derive(Clone, Debug)]
pub struct Revisions {
    pub cells: Cells,
    /// The revisions by year, then cell.
    pub values: Vec<Vec<f64>>,
    pub means: Vec<f64>,
    /// Each cell's sum of squares about the mean.
    pub squares: Vec<f64>,
}

impl Revisions {
    pub fn new(cells: Cells, values: Vec<Vec<f64>>) -> Self {
        let over_years = |term: &dyn Fn(usize, f64) -> f64| -> Vec<f64> {
            let total = |cell| values.iter().map(|year| term(cell, year[cell])).sum();
            (0..cells.count()).map(total).collect()
        };
        let means = over_years(&|_, value| value / values.len() as f64);
        let squares = over_years(&|cell, value| (value - means[cell]) * (value - means[cell]));
        Self {
            cells,
            values,
            means,
            squares,
        }
    }

    pub fn years(&self) -> usize {
        self.values.len()
    }

    /// With the divisor `years - 1`.
    pub fn standard_deviation(&self, cell: usize) -> f64 {
        (self.squares[cell] / (self.years() - 1) as f64).sqrt()
    }
}
