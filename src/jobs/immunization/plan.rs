//! Values the book and the instruments, finds the weights and prepares the test.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::bond::LinkedBond;
use super::check::bases_in_use;
use super::interest::output::InterestTables;
use super::interest::{Hedge, LifePayments};
use super::output::{BondRow, Summary, WeightRow};
use super::params::{Params, Shocks};
use super::position::{Position, Stakes};
use super::scenarios::Scenarios;
use super::{payments, weights};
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
    pub interest: InterestTables,
    pub test: Option<PlannedTest>,
}

#[derive(Serialize, Deserialize)]
pub struct PlannedTest {
    pub level: f64,
    /// The instruments that are revalued, by their places in the weights.
    pub instruments: Vec<usize>,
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
        let history = params
            .interest
            .as_mut()
            .and_then(|interest| interest.history.as_mut());
        let history = history.map(|history| history.resolve(datasets, warnings));
        let history = history.transpose().within("interest/history")?;

        let Valued {
            mut instruments,
            bonds,
            mut positions,
            payments,
        } = valued;
        let (mut tested, mut rates) = ((0..instruments.len()).collect(), None);
        let (summary, interest) = match (&params.interest, book_values) {
            (Some(interest), Some(values)) => {
                let (stated, book) = ((&*params, interest), (values, payments));
                let hedge = Hedge::new(
                    stated,
                    &basis.curve,
                    book,
                    &mut instruments,
                    datasets,
                    warnings,
                )?;
                let found = hedge.solve(&mut instruments, history.as_ref(), run, warnings)?;
                if let Some(test) = &params.test {
                    rates = hedge.rate_shocks(
                        test,
                        &instruments,
                        (&mut tested, &mut positions),
                        run,
                        warnings,
                    )?;
                }
                found
            }
            _ => (
                weights::solve(params, book_values, &mut instruments, warnings)?,
                InterestTables::default(),
            ),
        };
        if let Some(interest) = &mut params.interest {
            interest.budget = summary.budget;
        }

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
            let mut scenarios = Scenarios::new(
                test,
                params.shock_sizes,
                names,
                &positions,
                datasets,
                run,
                warnings,
            )
            .within("test")?;
            if let Scenarios::Simulated(simulation) = &mut scenarios {
                simulation.rates = rates;
            }
            planned = Some(PlannedTest {
                level: test.level,
                instruments: tested,
                scenarios,
            });
        }
        Ok(Self {
            summary,
            weights: instruments,
            bonds,
            interest,
            test: planned,
        })
    }
}

#[derive(Default)]
struct Valued {
    /// The products and then the longevity bonds.
    instruments: Vec<WeightRow>,
    bonds: Vec<BondRow>,
    /// The test's positions: the book if there is one, and then one unit of each instrument.
    positions: Vec<Position>,
    /// The payments are found only where interest is hedged.
    payments: LifePayments,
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
        if params.interest.is_some() {
            self.payments.book = payments::of_book(book, &flows, &discounts);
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
            let rounding = weights::rounding(values);
            let rounded = |duration: f64| {
                if duration.abs() <= rounding {
                    0.0
                } else {
                    duration
                }
            };
            self.instruments.push(WeightRow::new(
                &products.id(row),
                priced.holding(row).premium,
                values.benefits,
                weights::durations(values).map(rounded),
                params.shock_sizes,
            ));
        }
        if params.interest.is_some() {
            self.payments.instruments = payments::of_products(&priced, &discounts, &rows);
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
            if params.interest.is_some() {
                (self.payments.instruments).push(payments::of_longevity_bond(&linked, &discount));
            }
            self.bonds.push(linked.row.clone());
            self.positions.push(Position::Bond(linked));
        }
        Ok(())
    }
}
