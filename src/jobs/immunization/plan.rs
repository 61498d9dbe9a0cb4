//! Values the book and the instruments, finds the weights and prepares the test.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::bond::LinkedBond;
use super::check::bases_in_use;
use super::output::{BondRow, Summary, WeightRow};
use super::params::{Params, Shocks};
use super::position::{Position, Stakes};
use super::scenarios::Scenarios;
use super::weights;
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings, Within};
use crate::frame::Run;
use crate::policy::{
    Book, ExpectedFlows, PricedBook, Projection, ValuationBasis, Values, resolve_books,
};

#[derive(Serialize, Deserialize)]
pub struct Plan {
    pub summary: Summary,
    pub weights: Vec<WeightRow>,
    pub bonds: Vec<BondRow>,
    pub test: Option<PlannedTest>,
}

#[derive(Serialize, Deserialize)]
pub struct PlannedTest {
    pub level: f64,
    pub scenarios: Scenarios,
}

impl Plan {
    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let mut books = resolve_books(
            &params.portfolios(),
            params.step,
            &params.assumptions,
            datasets,
        )?;
        params.step = books.first().map(Book::step);
        let book = params.book.as_ref().and_then(|_| books.pop());
        let products = books.pop();
        let basis = ValuationBasis::resolve(
            &mut params.mortality,
            ("curve", &mut params.curve),
            datasets,
            &run.interrupt,
            warnings,
        )?;
        for bond in &mut params.longevity_bonds {
            bond.index = Some(bond.members().to_vec());
        }

        let mut valued = Valued::default();
        let book_values = book
            .as_ref()
            .map(|book| valued.add_book(book, params, &basis, run, warnings))
            .transpose()?;
        run.interrupt.check()?;
        if let Some(products) = &products {
            valued.add_products(products, params, &basis, run, warnings)?;
        }
        valued.add_bonds(params, &basis)?;
        let summary = weights::solve(params, book_values, &mut valued.instruments, warnings)?;

        let bases = bases_in_use(params, book.iter().chain(&products))?.len();
        let mut planned = None;
        if let Some(test) = &mut params.test {
            if bases > 1 && matches!(test.shocks.0, Shocks::Normal(_)) {
                warnings.add(
                    "basis_risk_ignored",
                    format!("Normal shocks move all {bases} bases alike, so the test flatters the hedge. Fitted or historical shocks show the risk that they move apart."),
                );
            }
            let names = &basis.mortality.names;
            let scenarios = Scenarios::new(
                test,
                params.shock_sizes,
                names,
                &valued.positions,
                datasets,
                run,
                warnings,
            );
            planned = Some(PlannedTest {
                level: test.level,
                scenarios: scenarios.within("test")?,
            });
        }
        Ok(Self {
            summary,
            weights: valued.instruments,
            bonds: valued.bonds,
            test: planned,
        })
    }
}

#[derive(Default)]
struct Valued {
    /// The products and then the bonds.
    instruments: Vec<WeightRow>,
    bonds: Vec<BondRow>,
    /// The test's positions: the book if there is one, and then one unit of each instrument.
    positions: Vec<Position>,
}

impl Valued {
    fn add_book(
        &mut self,
        book: &Book,
        params: &Params,
        basis: &ValuationBasis,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Values<f64>> {
        let (lives, discounts) = basis.apply(book, warnings)?;
        let priced = PricedBook::new(book, &params.assumptions, &lives, &discounts, warnings)?;
        let (mut values, mut flows) = (Values::default(), ExpectedFlows::new(priced.grid));
        for line in Projection::new(&priced, &discounts).by_line(&mut flows, &run.interrupt)? {
            values += line;
        }
        if params.test.is_some() {
            let mut stakes = Stakes::new(&priced, &discounts);
            for group in priced.groups() {
                run.interrupt.check()?;
                let mut strands = stakes.strands(group);
                for point in priced.points(group) {
                    stakes.add(&mut strands, point, point.holding);
                }
            }
            self.positions.push(stakes.take());
        }
        Ok(values)
    }

    fn add_products(
        &mut self,
        products: &Book,
        params: &Params,
        basis: &ValuationBasis,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<()> {
        let (lives, discounts) = basis.apply(products, warnings)?;
        let priced = PricedBook::new(products, &params.assumptions, &lives, &discounts, warnings)?;
        let rows = Projection::new(&priced, &discounts).by_row(&run.interrupt)?;
        for (row, values) in rows.iter().enumerate() {
            self.instruments.push(WeightRow::new(
                &products.id(row),
                priced.holding(row).premium,
                values.benefits,
                dollar_durations(values),
                params.shock_sizes,
            ));
        }
        if params.test.is_some() {
            let (mut stakes, mut by_row) = (Stakes::new(&priced, &discounts), BTreeMap::new());
            for group in priced.groups() {
                let mut strands = stakes.strands(group);
                for point in priced.points(group) {
                    priced.for_each_row(point, |row, holding| {
                        stakes.add(&mut strands, point, holding);
                        by_row.insert(row, stakes.take());
                    });
                }
            }
            self.positions.extend(by_row.into_values());
        }
        Ok(())
    }

    fn add_bonds(&mut self, params: &Params, basis: &ValuationBasis) -> Checked<()> {
        for (index, bond) in params.longevity_bonds.iter().enumerate() {
            let discount = basis
                .curve
                .discount_factors(bond.term as usize)
                .within("curve")?;
            let linked = LinkedBond::new(bond, basis, &discount)
                .within(format!("longevity_bonds/{index}"))?;
            self.instruments.push(WeightRow::new(
                &bond.id,
                0.0,
                -linked.row.price,
                linked.dollar_durations(),
                params.shock_sizes,
            ));
            self.bonds.push(linked.row.clone());
            self.positions.push(Position::Bond(linked));
        }
        Ok(())
    }
}

/// Proportional and parallel. Where they are only the rounding of flows that cancel they are 0, or a vast weight would
/// seem to hedge with them.
fn dollar_durations(values: &Values<f64>) -> [f64; 2] {
    let rounding = 1e-13 * (values.benefits + values.expenses + values.premiums);
    [
        values.proportional_dollar_duration,
        values.parallel_dollar_duration,
    ]
    .map(|duration| {
        if duration.abs() <= rounding {
            0.0
        } else {
            duration
        }
    })
}
