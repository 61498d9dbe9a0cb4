//! A book collapsed to what its paths need. Every list of flows is by years from the valuation date, from 0.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::ladder::{Call, Ladder, Payoff};
use super::terms::{CreditRule, IndexedPayout};
use crate::dataset::Product;
use crate::diagnostics::{Checked, Interrupt};
use crate::math::slices::add_scaled;
use crate::policy::{Book, Discounts, LATEST_TIME, PricedBook, YearlyFlows};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ledger {
    pub lines: Vec<Line>,
    /// The accounts, with those of one tenor together.
    pub accounts: Vec<Account>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Line {
    pub name: String,
    pub policies: f64,
    /// The year of the line's last expected flow, or 0 if it has none.
    pub last_year: usize,
    pub is_nested: bool,
    /// Expected benefits less premiums that do not depend on markets, guarantees included; to `last_year`.
    /// What falls due today has been paid, so the first is only what was moved there from within the year.
    pub fixed: Vec<f64>,
    /// What its index calls pay in each year. It is empty if there are none.
    pub payoffs: Vec<Payoff>,
}

/// All the accounts of one line and one crediting rule.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Account {
    pub line: usize,
    pub rule: CreditRule,
    /// Today's accounts times the probability that they are paid in each year, to the last such year.
    pub weights: Vec<f64>,
}

/// By line, the index calls that expire in each year. A line with none has an empty list.
pub type Ladders = Vec<Vec<Ladder>>;

impl Ledger {
    /// `discounts` are the valuation model's.
    pub fn new(
        priced: &PricedBook,
        discounts: &Discounts,
        interrupt: &Interrupt,
    ) -> Checked<(Self, Ladders)> {
        let book = priced.book;
        let mut sums = Sums::new(book);
        sums.policies = priced.counts();
        sums.fixed = priced.net_flows_by_year(discounts, interrupt)?;
        // Linked policies move a year at a time, so the rows on one set of terms have one life.
        let is_linked = |point: &usize| {
            book.contracts()[book.terms_of(*point)]
                .product
                .is_market_linked()
        };
        let points: BTreeMap<usize, usize> = (0..book.points())
            .filter(is_linked)
            .map(|point| (book.terms_of(point), point))
            .collect();
        let stakes = linked_stakes(book);
        for (terms, point) in points {
            interrupt.check()?;
            let stakes = stakes
                .range((terms, 0)..(terms + 1, 0))
                .map(|((_, ratio), stake)| (f64::from_bits(*ratio), *stake));
            // A linked policy is paid as an endowment is, so a benefit of 1 gives the probability of payment.
            let (contract, survival) = (
                &book.contracts()[terms],
                &priced.lives.cohort(point).survival,
            );
            let flows = YearlyFlows::new(contract, survival.years());
            let chances: Vec<f64> = (0..flows.dates())
                .map(|time| flows.expected(time, survival).benefit)
                .collect();
            if contract.product == Product::InterestSensitiveAnnuity {
                sums.add_account(book, terms, stakes.map(|(_, stake)| stake).sum(), &chances);
            } else {
                sums.add_indexed(book, terms, &stakes.collect::<Vec<_>>(), &chances);
            }
        }
        Ok(sums.close(book))
    }

    pub fn last_year(&self) -> usize {
        self.lines
            .iter()
            .map(|line| line.last_year)
            .max()
            .unwrap_or(0)
    }

    /// From 1, in order.
    pub fn years_with_flows(&self) -> impl Iterator<Item = usize> {
        (1..=self.last_year()).filter(|year| {
            let falls = |flows: &[f64]| flows.get(*year).is_some_and(|flow| *flow != 0.0);
            let pays = |line: &Line| {
                line.payoffs
                    .get(*year)
                    .is_some_and(|payoff| !payoff.is_empty())
            };
            self.lines
                .iter()
                .any(|line| falls(&line.fixed) || pays(line))
                || self.accounts.iter().any(|account| falls(&account.weights))
        })
    }

    pub fn is_nested(&self) -> bool {
        self.lines.iter().any(|line| line.is_nested)
    }

    /// The accounts in runs of one tenor, each with the place of its first.
    pub fn by_tenor(&self) -> impl Iterator<Item = (usize, &[Account])> {
        let runs = self.accounts.chunk_by(|a, b| a.rule.tenor == b.rule.tenor);
        runs.scan(0, |next, run| {
            Some((std::mem::replace(next, *next + run.len()), run))
        })
    }
}

/// The accounts or single premiums of the linked rows, by their terms and the bits of their index ratio.
pub fn linked_stakes(book: &Book) -> BTreeMap<(usize, u64), f64> {
    let mut stakes = BTreeMap::new();
    for row in (0..book.len()).filter(|row| {
        book.contracts()[book.terms_index(*row)]
            .product
            .is_market_linked()
    }) {
        let amounts = book.amounts(row);
        let key = (
            book.terms_index(row),
            amounts.index_ratio.unwrap_or(1.0).to_bits(),
        );
        let stake = amounts.account_value.or(amounts.premium).unwrap_or(0.0);
        *stakes.entry(key).or_default() += stake * amounts.count.unwrap_or(1.0);
    }
    stakes
}

fn add(sums: &mut Vec<f64>, amount: f64, flows: &[f64]) {
    sums.resize(sums.len().max(flows.len()), 0.0);
    add_scaled(sums, amount, flows);
}

fn last_flow(flows: &[f64]) -> usize {
    flows.iter().rposition(|flow| *flow != 0.0).unwrap_or(0)
}

/// The ledger while it is added up, by line.
struct Sums {
    policies: Vec<f64>,
    fixed: Vec<Vec<f64>>,
    calls: Vec<Vec<Vec<Call>>>,
    accounts: BTreeMap<([u64; 4], usize), Account>,
}

impl Sums {
    fn new(book: &Book) -> Self {
        let lines = book.lines().len();
        Self {
            policies: vec![0.0; lines],
            fixed: vec![Vec::new(); lines],
            calls: vec![vec![Vec::new(); LATEST_TIME + 1]; lines],
            accounts: BTreeMap::new(),
        }
    }

    fn add_account(&mut self, book: &Book, terms: usize, balance: f64, chances: &[f64]) {
        let (line, rule) = (
            book.line_index(terms),
            CreditRule::new(&book.terms()[terms]),
        );
        let empty = Account {
            line,
            rule,
            weights: Vec::new(),
        };
        add(
            &mut self
                .accounts
                .entry((rule.key(), line))
                .or_insert(empty)
                .weights,
            balance,
            chances,
        );
    }

    /// `premiums` are by index ratio.
    fn add_indexed(&mut self, book: &Book, terms: usize, premiums: &[(f64, f64)], chances: &[f64]) {
        let (line, duration) = (
            book.line_index(terms),
            book.contracts()[terms].duration as usize,
        );
        let mut guarantees = vec![0.0; chances.len()];
        for (time, chance) in chances
            .iter()
            .enumerate()
            .filter(|(_, chance)| **chance > 0.0)
        {
            let payout = IndexedPayout::new(&book.terms()[terms], duration + time);
            guarantees[time] = chance * payout.guarantee;
            if payout.upper_strike == Some(payout.lower_strike) {
                continue;
            }
            for (ratio, premium) in premiums {
                let amount = premium * chance * payout.participation * ratio;
                let calls = &mut self.calls[line][time];
                calls.push(Call {
                    strike: payout.lower_strike / ratio,
                    amount,
                });
                calls.extend(payout.upper_strike.map(|strike| Call {
                    strike: strike / ratio,
                    amount: -amount,
                }));
            }
        }
        add(
            &mut self.fixed[line],
            premiums.iter().map(|(_, premium)| premium).sum(),
            &guarantees,
        );
    }

    fn close(self, book: &Book) -> (Ledger, Ladders) {
        let ladders_of = |calls: Vec<Vec<Call>>| {
            let mut ladders: Vec<Ladder> = calls.into_iter().map(Ladder::new).collect();
            ladders.truncate(
                ladders
                    .iter()
                    .rposition(|ladder| !ladder.is_empty())
                    .map_or(0, |last| last + 1),
            );
            ladders
        };
        let ladders: Ladders = self.calls.into_iter().map(ladders_of).collect();
        let line = |(index, fixed): (usize, Vec<f64>)| Line {
            name: book.lines()[index].clone(),
            policies: self.policies[index],
            last_year: last_flow(&fixed).max(ladders[index].len().saturating_sub(1)),
            is_nested: false,
            fixed,
            payoffs: ladders[index].iter().map(Ladder::payoff).collect(),
        };
        let mut lines: Vec<Line> = self.fixed.into_iter().enumerate().map(line).collect();
        let mut accounts: Vec<Account> = self.accounts.into_values().collect();
        accounts.retain(|account| last_flow(&account.weights) > 0);
        for account in &mut accounts {
            let (line, last_year) = (&mut lines[account.line], last_flow(&account.weights));
            account.weights.truncate(last_year + 1);
            line.last_year = line.last_year.max(last_year);
            line.is_nested |= account.rule.is_nested();
        }
        for line in &mut lines {
            line.fixed.resize(line.last_year + 1, 0.0);
        }
        (Ledger { lines, accounts }, ladders)
    }
}
