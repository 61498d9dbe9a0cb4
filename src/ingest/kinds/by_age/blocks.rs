//! Tables side by side, each with its own column of ages; and one table folded into several such blocks.

use std::collections::BTreeSet;
use std::ops::Range;

use super::hints::{is_continuation, sex_in};
use crate::dataset::Sex;
use crate::diagnostics::Checked;
use crate::ingest::cells::{Age, is_number, parse_age, without_copy_number};
use crate::ingest::options::CellRange;
use crate::ingest::table::Table;
use crate::ingest::vocabulary::by_age::{AGE, DURATION, SEX, YEAR, is_headed};
use crate::ingest::vocabulary::select::heads_attained_ages;

struct Block {
    ages: usize,
    columns: Range<usize>,
    /// The first block of the table that this one continues; else itself.
    table: usize,
    /// That of the words above it.
    sex: Option<Sex>,
}

/// None where the ages run across.
pub struct Blocks(Vec<Block>);

impl Blocks {
    pub fn find(table: &Table, ages_across: bool) -> Checked<Self> {
        if ages_across {
            return Ok(Self(Vec::new()));
        }
        let ages = age_columns(table);
        // A blank column parts two blocks. Failing that, a block starts with its ages.
        let is_blank =
            |column: &usize| table.label(*column).is_empty() && !table.has_values(*column);
        let starts = ages.windows(2).map(|pair| {
            (pair[0]..pair[1])
                .rfind(is_blank)
                .map_or(pair[1], |gap| gap + 1)
        });
        let edges: Vec<usize> = [0].into_iter().chain(starts).chain([table.width]).collect();
        let mut blocks = Self(Vec::new());
        for (place, ages) in ages.into_iter().enumerate() {
            let mut block = Block {
                ages,
                columns: edges[place]..edges[place + 1],
                table: place,
                sex: None,
            };
            match blocks
                .0
                .last()
                .filter(|last| blocks.continues(table, last, &block))
            {
                Some(last) => (block.table, block.sex) = (last.table, last.sex),
                None => block.sex = sex_in(&heading(table, &block)),
            }
            blocks.0.push(block);
        }
        blocks.share_title_sex(table);
        blocks.check_other_keys(table)?;
        Ok(blocks)
    }

    /// A title on a row of its own stands over the first block, but speaks of all that name no other sex.
    fn share_title_sex(&mut self, table: &Table) {
        let lone = table
            .rows_above()
            .filter(|row| row.filled().count() == 1)
            .flat_map(|row| row.filled());
        let title: Vec<&str> = lone
            .filter(|(column, _)| *column <= table.key)
            .map(|(_, text)| text)
            .collect();
        if let Some(sex) = sex_in(&title).filter(|sex| {
            self.0
                .iter()
                .all(|block| block.sex.is_none_or(|own| own == *sex))
        }) {
            self.0.iter_mut().for_each(|block| block.sex = Some(sex));
        }
    }

    /// Its ages go on from those of the block before, and nothing above it says that it is something else.
    fn continues(&self, table: &Table, last: &Block, block: &Block) -> bool {
        let (before, own) = (ages_in(table, last.ages), ages_in(table, block.ages));
        let first = heading(table, &self.0[last.table]);
        before.is_disjoint(&own)
            && own
                .first()
                .is_some_and(|age| before.contains(&age.wrapping_sub(1)))
            && heading(table, block)
                .iter()
                .all(|text| first.contains(text) || is_continuation(text))
    }

    /// One column of years, sexes or durations serves all blocks, so blocks that each have their own are read apart.
    fn check_other_keys(&self, table: &Table) -> Checked<()> {
        let count = |names| {
            (0..table.width)
                .filter(|column| is_headed(&table.label(*column), names))
                .count()
        };
        match self.0.len() > 1
            && [YEAR, SEX, DURATION]
                .into_iter()
                .any(|names| count(names) >= self.0.len())
        {
            true => Err(table.header_fault(format!(
                "several tables stand side by side; choose one with the option {}",
                self.ranges(table)
                    .iter()
                    .map(|range| format!("range={range}"))
                    .collect::<Vec<_>>()
                    .join(" or ")
            ))),
            false => Ok(()),
        }
    }

    fn ranges(&self, table: &Table) -> Vec<CellRange> {
        let last_line = table.source.options.range.and_then(|range| range.last_line);
        // With no blank column between them, what stands before the first ages stands before the others too.
        let start = |block: &Block| {
            block
                .columns
                .start
                .min(block.ages.saturating_sub(self.0[0].ages))
        };
        let ends = self.0.iter().skip(1).map(start).chain([table.width]);
        let ranges =
            self.0.iter().zip(ends).map(|(block, end)| {
                table.range_of(start(block)..end, table.first_line(), last_line)
            });
        ranges.collect()
    }

    pub fn count(&self) -> usize {
        self.0.len().max(1)
    }

    pub fn are_one_table(&self) -> bool {
        self.0.iter().all(|block| block.table == 0)
    }

    fn of(&self, column: usize) -> Option<&Block> {
        self.0.iter().find(|block| block.columns.contains(&column))
    }

    /// The column of ages that goes with a column of values.
    pub fn ages_of(&self, column: usize) -> Option<usize> {
        Some(self.of(column)?.ages)
    }

    pub fn is_ages(&self, column: usize) -> bool {
        self.ages_of(column) == Some(column)
    }

    /// Where tables stand side by side, the sex in the heading of this column's own.
    pub fn sex_of(&self, column: usize) -> Option<Sex> {
        self.of(column)?.sex.filter(|_| !self.are_one_table())
    }

    pub fn in_one_table(&self, one: usize, other: usize) -> bool {
        self.of(one).map(|block| block.table) == self.of(other).map(|block| block.table)
    }

    /// The columns that hold this one's other ages, in the other blocks of a folded table.
    pub fn folds_of(&self, column: usize) -> Vec<usize> {
        let Some(own) = self.of(column) else {
            return Vec::new();
        };
        let others = self
            .0
            .iter()
            .filter(|block| block.table == own.table && block.ages != own.ages);
        let same_place = |block: &Block| {
            (block.ages + column)
                .checked_sub(own.ages)
                .filter(|other| block.columns.contains(other))
        };
        others.filter_map(same_place).collect()
    }
}

/// The key, and each column that is headed as ages are and has figures between it and the one before.
fn age_columns(table: &Table) -> Vec<usize> {
    const MOST_BLOCKS: usize = 200;
    let (key, key_label) = (table.key, table.label(table.key));
    let holds_ages = |column: &usize| {
        let label = table.label(*column);
        let is_named = (without_copy_number(&label) == without_copy_number(&key_label) && !label.is_empty())
            // Actuaries write a woman's age as y.
            || (key_label == "x" && label == "y")
            || (is_headed(&label, AGE) && !heads_attained_ages(&label));
        *column == key
            || (is_named
                && table
                    .rows()
                    .take(20)
                    .any(|row| parse_age(row.text(*column)).is_some()))
    };
    let has_numbers = |column| table.rows().take(20).any(|row| is_number(row.text(column)));
    let mut columns: Vec<usize> = Vec::new();
    for column in (0..table.width).filter(holds_ages).take(MOST_BLOCKS) {
        match columns.last_mut() {
            Some(last)
                if !(*last + 1..column)
                    .any(|between| has_numbers(between) || table.label(between).is_empty()) =>
            {
                if column == key {
                    *last = key;
                }
            }
            _ => columns.push(column),
        }
    }
    columns
}

fn ages_in(table: &Table, column: usize) -> BTreeSet<u32> {
    let single = |age| match age {
        Age::Single(age) | Age::Open(age) | Age::UpTo(age) => Some(age),
        Age::Group => None,
    };
    table
        .rows()
        .filter_map(|row| single(parse_age(row.text(column))?))
        .collect()
}

fn heading<'a>(table: &Table<'a>, block: &Block) -> Vec<&'a str> {
    let cells = table.rows_above().flat_map(|row| row.filled());
    cells
        .filter(|(column, _)| block.columns.contains(column))
        .map(|(_, text)| text)
        .collect()
}
