//! The expected payments of the book, the products and the longevity bonds, for the hedge of interest risk.

use super::bond::LinkedBond;
use crate::assets::hedging::Payment;
use crate::policy::{
    Book, Discounts, ExpectedFlows, PresentValues, PricedBook, Strands, SurvivalCurves, Values,
};

/// `flows` are the policies'. The certain flows follow, each at its own time.
pub fn of_book(book: &Book, flows: &ExpectedFlows, discounts: &Discounts) -> Vec<Payment> {
    let dated =
        (0..discounts.grid.dates()).map(|date| (discounts.grid.time(date), flows.at(date).net()));
    let certain = book.flows().iter().map(|flow| (flow.time, flow.amount));
    let prices = discounts.factors.iter().chain(&discounts.certain);
    let payments = dated
        .chain(certain)
        .zip(prices)
        .map(|((time, amount), price)| Payment {
            time,
            amount,
            value: amount * price,
        });
    payments.filter(|payment| payment.amount != 0.0).collect()
}

/// The payments of each row, whose `values` are known.
pub fn of_products(
    priced: &PricedBook,
    discounts: &Discounts,
    values: &[Values<f64>],
) -> Vec<Vec<Payment>> {
    let mut rows = vec![Vec::new(); values.len()];
    let mut survival = SurvivalCurves::new(priced.lives, priced.grid);
    for group in priced.groups() {
        let mut strands = Strands::new(PresentValues::new(&priced.schedule(group), discounts));
        for point in priced.points(group) {
            let curves = survival.of(point);
            priced.for_each_row(point, |row, holding| {
                let mut by_date = vec![0.0; priced.grid.dates() + 1];
                strands.for_each(&curves, holding.ceded != 0.0, |strand| {
                    for (date, value) in strand.terms() {
                        by_date[date] += value.of(holding);
                    }
                    for (date, value) in (strand.first_date..).zip(strand.paid_later()) {
                        by_date[date] -= value.of(holding);
                        by_date[date + 1] += value.of(holding);
                    }
                });
                // A maturity that is due today is in no strand.
                by_date[0] = values[row].reserve() - by_date[1..].iter().sum::<f64>();
                let rounding = super::weights::rounding(&values[row]);
                let dated = by_date.iter().zip(&discounts.factors).enumerate();
                rows[row] = (dated.filter(|(_, (value, _))| value.abs() > rounding))
                    .map(|(date, (value, price))| Payment {
                        time: priced.grid.time(date),
                        amount: value / price,
                        value: *value,
                    })
                    .collect();
            });
        }
    }
    rows
}

/// `discount` is by whole years from 0.
pub fn of_longevity_bond(bond: &LinkedBond, discount: &[f64]) -> Vec<Payment> {
    let coupons = bond.stake.parts.iter().zip(&discount[1..]);
    let payments = coupons.map(|(part, price)| Payment {
        time: part.due_at,
        amount: part.amount / price,
        value: part.amount,
    });
    payments.collect()
}
