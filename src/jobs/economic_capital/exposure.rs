//! Adds a book up by line, ages and year, so that no scenario has to visit its rows.

use std::collections::BTreeMap;

use super::at_risk::{AgeResponses, Exposed, YearEnd};
use super::output::BalanceRow;
use super::scenario::{Flow, Lognormal};
use crate::diagnostics::{Checked, Interrupt};
use crate::mortality::forward::MortalityRisk;
use crate::policy::{
    Discounts, ExpectedFlows, Group, Holding, Linear, PresentValues, PricedBook, Projection,
    Strands, SurvivalCurves, Survivors, TimeGrid,
};

/// By the year in which the survivors are counted, today's value of what is paid then and a year later.
type ByYear = Vec<[f64; 2]>;

pub struct Exposure {
    pub ages: AgeResponses,
    year_end: YearEnd,
    /// The amounts of each line.
    pub amounts: Vec<BTreeMap<Survivors, ByYear>>,
    /// The first life of each row. Second lives follow, in no order of rows.
    pub lives: Vec<Exposed>,
    pub balance: Vec<BalanceRow>,
}

impl Exposure {
    /// `bonds` are the prices at the year end, by whole years left.
    pub fn new(
        priced: &PricedBook,
        risk: &MortalityRisk,
        discounts: &Discounts,
        bonds: &[Lognormal],
        interrupt: &Interrupt,
    ) -> Checked<Self> {
        let (book, grid) = (priced.book, priced.grid);
        let line = |(line, policies): (&String, f64)| BalanceRow {
            line: line.clone(),
            policies,
            ..BalanceRow::default()
        };
        let mut exposure = Self {
            ages: AgeResponses::new(priced, risk),
            year_end: YearEnd::new(discounts, bonds),
            amounts: vec![BTreeMap::new(); book.lines().len()],
            lives: vec![Exposed::default(); book.len()],
            balance: book.lines().iter().zip(priced.counts()).map(line).collect(),
        };
        let (mut projection, mut flows) =
            (Projection::new(priced, discounts), ExpectedFlows::new(grid));
        let mut curves = SurvivalCurves::new(priced.lives, grid);
        for group in priced.groups() {
            interrupt.check()?;
            let schedule = priced.schedule(group);
            exposure.add_points(
                priced,
                group,
                Strands::new(PresentValues::new(&schedule, discounts)),
                &mut curves,
            );
            let line = &mut exposure.balance[group.line];
            if schedule.matures_today {
                line.best_estimate += priced
                    .points(group)
                    .iter()
                    .map(|point| point.holding.benefit)
                    .sum::<f64>();
            }
            line.premiums_value += projection
                .of_group(group, &schedule.premiums(), &mut flows)
                .premiums;
        }
        // So far the best estimate holds what falls due today, which is settled before the rest is invested.
        for (line, amounts) in exposure.balance.iter_mut().zip(&exposure.amounts) {
            line.invested_assets = amounts.values().flatten().flatten().sum();
            line.best_estimate += line.invested_assets;
            line.benefits_value = line.best_estimate + line.premiums_value;
        }
        exposure.add_certain(priced, discounts);
        Ok(exposure)
    }

    fn add_points(
        &mut self,
        priced: &PricedBook,
        group: &Group,
        mut strands: Strands,
        curves: &mut SurvivalCurves,
    ) {
        let grid = priced.grid;
        let mut years = Vec::new();
        for point in priced.points(group) {
            let curves = curves.of(point);
            let ages = point.ages();
            let mut deaths = self.ages.deaths(ages, &curves, grid);
            strands.for_each(&curves, point.holding.ceded != 0.0, |strand| {
                strand.by_year(grid, &mut years);
                self.balance[group.line].best_estimate += strand.due_today().of(point.holding);
                Survivors::for_each(
                    strand.who,
                    ages,
                    strand.first_alive_at,
                    grid,
                    |survivors, share| {
                        let sums = self.amounts[group.line].entry(survivors).or_default();
                        add_by_year(sums, &years, point.holding * share);
                    },
                );
                deaths.add(strand, &years, &self.year_end);
            });
            priced.for_each_row(point, |row, holding| {
                let mut lives = deaths.exposed(row, group.line, holding);
                for life in lives.clone() {
                    self.balance[group.line].expected_deaths +=
                        holding.count * life.death_probability;
                }
                self.lives[row] = lives.next().unwrap_or_default();
                self.lives.extend(lives);
            });
        }
    }

    fn add_certain(&mut self, priced: &PricedBook, discounts: &Discounts) {
        for (flow, price) in priced.book.flows().iter().zip(&discounts.certain) {
            let (value, line) = (flow.amount * price, &mut self.balance[flow.line]);
            line.benefits_value += value.max(0.0);
            line.premiums_value -= value.min(0.0);
            line.best_estimate += value;
            if flow.time > 0.0 {
                line.invested_assets += value;
                let sums = self.amounts[flow.line]
                    .entry(Survivors::default())
                    .or_default();
                sums.resize(priced.grid.years + 1, [0.0; 2]);
                TimeGrid::whole_years(flow.time)
                    .for_each(|(year, share)| sums[year][0] += share * value);
            }
        }
    }

    pub fn flows(&self, line: usize) -> Vec<Flow> {
        let mut flows = Vec::new();
        for (survivors, values) in &self.amounts[line] {
            for (date, values) in values
                .iter()
                .enumerate()
                .filter(|(_, values)| **values != [0.0; 2])
            {
                let (loadings, mean_factor) = self.ages.joint(*survivors, date);
                flows.push(Flow {
                    loadings,
                    mean_factor,
                    date,
                    amounts: [0, 1].map(|lag| values[lag] * self.year_end.face(date + lag)),
                });
            }
        }
        flows
    }

    /// Shares the capital among the lines by the value of their benefits, or evenly if there are none.
    pub fn share_capital(&mut self, equity_capital: f64) {
        let total: f64 = self.balance.iter().map(|line| line.benefits_value).sum();
        let even_share = 1.0 / self.balance.len() as f64;
        for line in &mut self.balance {
            let share = if total > 0.0 {
                line.benefits_value / total
            } else {
                even_share
            };
            line.equity_capital = equity_capital * share;
            line.invested_assets += line.equity_capital;
        }
    }
}

#[inline]
fn add_by_year(sums: &mut ByYear, years: &[[Linear; 2]], holding: Holding) {
    sums.resize(sums.len().max(years.len()), [0.0; 2]);
    for (sums, values) in sums.iter_mut().zip(years) {
        sums[0] += values[0].of(holding);
        sums[1] += values[1].of(holding);
    }
}
