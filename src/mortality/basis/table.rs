//! A life table, select or ultimate, as a basis.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::improvement::Improvement;
use super::{ResolvedBasis, listed_max_age};
use crate::dataset::{Datasets, OLDEST_AGE, Sex, choose_sex};
use crate::diagnostics::{Check, Checked, Faults, Within};

/// A `life_table` dataset. A select table is entered at the policy's issue age and duration.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TableBasis {
    /// The name or id of a `life_table` dataset.
    pub dataset: String,
    /// The sex to read. It may be left out where the dataset holds one series.
    pub sex: Option<Sex>,
    /// The factor on each death probability, which is then capped at 1. The default is 1.
    #[serde(default = "unscaled")]
    pub multiplier: f64,
    /// The yearly improvement applied to the table. There is none by default.
    pub improvement: Option<Improvement>,
    /// A life can reach this age and dies within that year. The default is the table's last age; at most one more.
    pub max_age: Option<u32>,
}

fn unscaled() -> f64 {
    1.0
}

/// One sex's rates, as published.
struct Table {
    sex: Option<Sex>,
    ages: [u32; 2],
    ultimate: BTreeMap<u32, f64>,
    /// The select rates by age at issue and duration.
    select: BTreeMap<(u32, u32), f64>,
}

impl Table {
    /// The ultimate rates set the default, since most lives could not follow select ones that run past them.
    fn max_age(&self, stated: Option<u32>) -> Checked<u32> {
        let last_ultimate = self.ultimate.keys().next_back().copied();
        listed_max_age(stated.or(last_ultimate), self.ages[0], self.ages[1])
    }
}

impl TableBasis {
    pub(super) fn check(&self, datasets: &Datasets) -> Checked<()> {
        let mut check = Check::new();
        check.decimal(
            "multiplier",
            self.multiplier,
            |x| (0.0..=50.0).contains(&x),
            "from 0 to 50",
        );
        if let Some(table) = check.part("", self.read(datasets)) {
            check.part("", table.max_age(self.max_age));
            if let Some(improvement) = &self.improvement {
                check.part("improvement", improvement.check(datasets, table.sex));
            }
        }
        check.finish()
    }

    pub(super) fn resolve(&mut self, datasets: &Datasets) -> Checked<ResolvedBasis> {
        let table = self.read(datasets)?;
        let [first_age, last_age] = table.ages;
        let max_age = table.max_age(self.max_age)?;
        (self.sex, self.max_age) = (table.sex, Some(max_age));
        let scaled = |probability: &f64| (probability * self.multiplier).min(1.0);
        let mut basis = ResolvedBasis::from_fn(first_age, max_age, 1, |_, age| {
            table.ultimate.get(&age).map(scaled)
        });
        for (&(issue_age, duration), probability) in &table.select {
            let rates = basis.select.entry(issue_age).or_default();
            rates.resize(duration as usize, None);
            rates.push(Some(scaled(probability)));
        }
        basis.ends_itself = table
            .ultimate
            .get(&max_age.min(last_age))
            .is_some_and(|last| *last >= 1.0);
        if let Some(improvement) = &mut self.improvement {
            basis.improvement = Some(
                improvement
                    .factors(datasets, table.sex, first_age..max_age)
                    .within("improvement")?,
            );
        }
        Ok(basis)
    }

    fn read(&self, datasets: &Datasets) -> Checked<Table> {
        let rows = datasets.life_table(&self.dataset)?;
        let held = choose_sex(rows.iter().map(|row| row.sex), self.sex)?;
        let mut table = Table {
            sex: self.sex.or(held),
            ages: [u32::MAX, 0],
            ultimate: BTreeMap::new(),
            select: BTreeMap::new(),
        };
        for row in rows.iter().filter(|row| row.sex == held) {
            let attained = row.age.saturating_add(row.duration.unwrap_or(0));
            let Some(probability) = row.qx.filter(|_| attained <= OLDEST_AGE) else {
                continue;
            };
            table.ages = [table.ages[0].min(attained), table.ages[1].max(attained)];
            match row.duration {
                Some(duration) => table.select.insert((row.age, duration), probability),
                None => table.ultimate.insert(row.age, probability),
            };
        }
        if table.ages[0] > table.ages[1] {
            return Err(Faults::at(
                "dataset",
                format!("the table {:?} has no rate for this sex", self.dataset),
            ));
        }
        Ok(table)
    }
}
