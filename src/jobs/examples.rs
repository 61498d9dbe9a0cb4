//! The synthetic datasets that each kind's example refers to.

use crate::dataset::DatasetKind;

pub struct ExampleDataset {
    /// The name by which the example requests know the dataset.
    pub name: &'static str,
    pub kind: DatasetKind,
    /// The files that make up the dataset.
    pub files: &'static [(&'static str, &'static [u8])],
}

macro_rules! example {
    ($name:literal, $kind:ident, $($file:literal),+) => {
        ExampleDataset {
            name: $name,
            kind: DatasetKind::$kind,
            files: &[$(($file, include_bytes!(concat!("../../examples/data/", $file)))),+],
        }
    };
}

pub static EXAMPLE_DATASETS: [ExampleDataset; 9] = [
    example!("population", Mortality, "deaths.txt", "exposures.txt"),
    example!("abroad", Mortality, "abroad.csv"),
    example!("life_table", LifeTable, "life_table.csv"),
    example!("improvement", ImprovementScale, "improvement.csv"),
    example!("market", Market, "market.csv"),
    example!("book", Portfolio, "book.csv"),
    example!("funds", Portfolio, "funds.csv"),
    example!("assets", Holdings, "holdings.csv"),
    example!("settlements", Settlements, "settlements.csv"),
];
