//! Following a refusal's advice leads to the table that was planted, and a file that is not refused gives it too.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::try_read;
use crate::dataset::Dataset;
use crate::dataset::DatasetKind::LifeTable;

const NAMES: [&str; 3] = ["Active", "Retired", "Disabled"];
const AGES: u32 = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Layout {
    OneColumnOfAges,
    SideBySide,
    Folded,
    Stacked,
    StackedUnderOneHeader,
    StackedWithOtherHeaders,
    Long,
    SelectByIssueAge,
    SelectByAttainedAge,
}

/// One or more tables of made-up rates, of which the user wants one.
#[derive(Clone, Debug)]
struct Planted {
    layout: Layout,
    tables: usize,
    wanted: usize,
    knows_ages: bool,
    knows_rates: bool,
    per_thousand: bool,
    has_title: bool,
    has_gaps: bool,
    /// Whether the user takes `range` where `table` is offered too.
    likes_ranges: bool,
}

fn rate(table: usize, age: u32, duration: u32) -> f64 {
    f64::from(4000 + 1000 * table as u32 + 100 * (age - 50) + 10 * duration) / 1e6
}

impl Planted {
    fn first_age(&self, table: usize) -> u32 {
        match self.layout {
            Layout::SideBySide | Layout::Stacked => 60 + 2 * table as u32,
            _ => 60,
        }
    }

    fn cell(&self, table: usize, age: u32, duration: u32) -> String {
        let rate = rate(table, age, duration);
        if self.per_thousand {
            format!("{:.4}", 1000.0 * rate)
        } else {
            format!("{rate:.7}")
        }
    }

    fn text(&self) -> String {
        let ages = if self.knows_ages { "Age" } else { "Wiek" };
        let rates = if self.knows_rates { "qx" } else { "Zgony" };
        let gap = if self.has_gaps { ",," } else { "," };
        let across = |parting: &str, cells: &dyn Fn(usize) -> String| {
            (0..self.tables)
                .map(cells)
                .collect::<Vec<_>>()
                .join(parting)
        };
        let down = |rows: u32, line: &dyn Fn(u32) -> String| {
            (0..rows).map(|row| line(row) + "\n").collect::<String>()
        };
        let pair = |table: usize, row: u32| {
            let age = self.first_age(table) + row;
            format!("{age},{}", self.cell(table, age, 0))
        };
        let body = match self.layout {
            Layout::OneColumnOfAges => format!(
                ",{}\n{ages},{}\n{}",
                across(",", &|table| NAMES[table].to_owned()),
                across(",", &|_| rates.to_owned()),
                down(AGES, &|row| format!(
                    "{},{}",
                    60 + row,
                    across(",", &|table| self.cell(table, 60 + row, 0))
                ))
            ),
            Layout::SideBySide => format!(
                "{}\n{}\n{}",
                across(gap, &|table| format!(",{}", NAMES[table])),
                across(gap, &|_| format!("{ages},{rates}")),
                down(AGES, &|row| across(gap, &|table| pair(table, row)))
            ),
            Layout::Folded => {
                let half =
                    |age: u32| format!("{age},{}", across(",", &|table| self.cell(table, age, 0)));
                let header = format!("{ages},{}", across(",", &|_| rates.to_owned()));
                format!(
                    "{header}{gap}{header}\n{}",
                    down(AGES / 2, &|row| format!(
                        "{}{gap}{}",
                        half(60 + row),
                        half(60 + AGES / 2 + row)
                    ))
                )
            }
            Layout::Stacked => across("\n", &|table| {
                format!(
                    "{}\n{ages},{rates}\n{}",
                    NAMES[table],
                    down(AGES, &|row| pair(table, row))
                )
            }),
            Layout::StackedUnderOneHeader => {
                format!(
                    "{ages},{rates}\n{}",
                    across("", &|table| format!(
                        "{}\n{}",
                        NAMES[table],
                        down(AGES, &|row| pair(table, row))
                    ))
                )
            }
            Layout::StackedWithOtherHeaders => across("\n", &|table| {
                format!(
                    "{ages},{}\n{}",
                    NAMES[table],
                    down(AGES, &|row| pair(table, row))
                )
            }),
            Layout::Long => {
                format!(
                    "{ages},{rates},Class\n{}",
                    across("", &|table| down(AGES, &|row| format!(
                        "{},{}",
                        pair(table, row),
                        NAMES[table]
                    )))
                )
            }
            Layout::SelectByIssueAge | Layout::SelectByAttainedAge => {
                let back = u32::from(self.layout == Layout::SelectByAttainedAge);
                let cells = |table, age: u32| {
                    format!(
                        "{},{},{}",
                        self.cell(table, age, 0),
                        self.cell(table, age - back, 1),
                        self.cell(table, age + 2 - 2 * back, 9)
                    )
                };
                format!(
                    ",{}\n{ages},{}\n{}",
                    across(",", &|table| format!("{},,", NAMES[table])),
                    across(",", &|_| "0,1,2+".to_owned()),
                    down(AGES, &|row| format!(
                        "{},{}",
                        60 + row,
                        across(",", &|table| cells(table, 60 + row))
                    ))
                )
            }
        };
        format!(
            "{}{body}",
            if self.has_title {
                "Tables of the scheme\n\n"
            } else {
                ""
            }
        )
    }

    /// The age, the duration and the rate in millionths.
    fn expected(&self) -> Vec<(u32, Option<u32>, i64)> {
        let row = |age, duration: Option<u32>, planted| {
            (
                age,
                duration,
                (1e6 * rate(self.wanted, age, planted)).round() as i64,
            )
        };
        let first = self.first_age(self.wanted);
        let rows = (first..first + AGES).flat_map(|age| match self.layout {
            Layout::SelectByIssueAge => vec![
                row(age, Some(0), 0),
                row(age, Some(1), 1),
                row(age + 2, None, 9),
            ],
            Layout::SelectByAttainedAge => vec![
                row(age, Some(0), 0),
                row(age - 1, Some(1), 1),
                row(age, None, 9),
            ],
            _ => vec![row(age, None, 0)],
        });
        let mut rows: Vec<_> = rows.collect();
        rows.sort_unstable();
        rows
    }

    /// What a user who knows the file answers. Of a list of choices, they take the one in their table's place.
    fn follow(&self, refusal: &str) -> Option<(&'static str, String)> {
        let offered = |start: &str| -> Vec<String> {
            refusal
                .split(start)
                .skip(1)
                .map(|rest| {
                    rest.split([' ', ';', '.'])
                        .next()
                        .unwrap_or_default()
                        .to_owned()
                })
                .collect()
        };
        let says = |text: &str| refusal.contains(text);
        let own_column = match self.layout {
            Layout::OneColumnOfAges | Layout::Folded => 2 + self.wanted,
            Layout::SideBySide => 2 + self.wanted * (2 + usize::from(self.has_gaps)),
            _ => 2,
        };
        Some(match () {
            _ if says("range=")
                && (self.likes_ranges || !says("table="))
                && offered("range=").len() == self.tables =>
            {
                ("range", offered("range=").swap_remove(self.wanted))
            }
            _ if says("table=") => ("table", offered("table=").into_iter().nth(self.wanted)?),
            _ if says("each of the columns") => {
                let numbers = refusal
                    .split(" (\"")
                    .filter_map(|before| before.rsplit(' ').next());
                (
                    "column.qx",
                    numbers.take(self.tables).nth(self.wanted)?.to_owned(),
                )
            }
            _ if says("where.Class") => ("where.Class", NAMES[self.wanted].to_owned()),
            _ if says("select_ages") => (
                "select_ages",
                if self.layout == Layout::SelectByIssueAge {
                    "issue"
                } else {
                    "attained"
                }
                .to_owned(),
            ),
            _ if says("column.age") => ("column.age", "1".to_owned()),
            _ if says("column.qx") => ("column.qx", own_column.to_string()),
            _ if says("option units") && self.per_thousand => ("units", "per_thousand".to_owned()),
            _ => return None,
        })
    }
}

#[test]
fn advice_leads_to_the_table_that_was_planted() {
    use Layout::*;
    let layouts = [
        OneColumnOfAges,
        SideBySide,
        Folded,
        Stacked,
        StackedUnderOneHeader,
        StackedWithOtherHeaders,
        Long,
        SelectByIssueAge,
        SelectByAttainedAge,
    ];
    let planted = (
        prop::sample::select(layouts.to_vec()),
        1..=3_usize,
        0..6_usize,
        any::<[bool; 6]>(),
    )
        .prop_map(|(layout, tables, wanted, flags)| {
            let [
                knows_ages,
                knows_rates,
                per_thousand,
                has_title,
                has_gaps,
                likes_ranges,
            ] = flags;
            Planted {
                layout,
                tables,
                wanted: wanted % tables,
                knows_ages,
                knows_rates,
                per_thousand,
                has_title,
                has_gaps,
                likes_ranges,
            }
        });
    let mut runner = TestRunner::new_with_rng(
        Config::with_cases(300),
        TestRng::deterministic_rng(RngAlgorithm::default()),
    );
    let outcome = runner.run(&planted, |planted| {
        let (text, mut options) = (planted.text(), Vec::<(&str, String)>::new());
        loop {
            let stated: Vec<_> = options
                .iter()
                .map(|(name, value)| (*name, value.as_str()))
                .collect();
            match try_read(LifeTable, &text, &stated).map(|read| read.dataset) {
                Ok(Dataset::LifeTable(rows)) => {
                    let rows: Vec<_> = rows
                        .iter()
                        .map(|row| {
                            (
                                row.age,
                                row.duration,
                                (1e6 * row.qx.unwrap()).round() as i64,
                            )
                        })
                        .collect();
                    prop_assert_eq!(rows, planted.expected(), "{:?}\n{}", options, text);
                    return Ok(());
                }
                Ok(_) => unreachable!(),
                Err(refusal) => {
                    let next = planted
                        .follow(&refusal)
                        .filter(|(name, _)| options.iter().all(|(known, _)| known != name));
                    prop_assert!(
                        next.is_some(),
                        "no way in after {:?}: {}\n{}",
                        options,
                        refusal,
                        text
                    );
                    options.extend(next);
                }
            }
        }
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}
