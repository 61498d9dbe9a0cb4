//! A book's unit-linked rows, in a form that a plan can store.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::dataset::Product;
use crate::diagnostics::Warnings;
use crate::policy::assumptions::in_year;
use crate::policy::{Assumption, Assumptions, Book, Lives, Step, Surrender, TimeGrid};

/// The rows are in the order of their lines, and within a line in that of their lives.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FundBook {
    pub policies: Vec<FundPolicy>,
    /// The grid reaches the end of the last policy.
    pub grid: TimeGrid,
    pub assumptions: Assumptions,
    pub(super) designs: Vec<Design>,
    pub(super) lives: Lives,
}

/// The terms that many rows share. Times are in months from issue.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Design {
    /// The place of the policy's entry in the assumptions.
    pub entry: usize,
    pub end: Option<i32>,
    pub premiums_end: i32,
    pub months_between_premiums: i32,
    pub withdrawals_start: i32,
    pub months_between_withdrawals: i32,
    pub premium_charge: f64,
    pub fee: f64,
    pub equity_share: f64,
    pub roll_up: f64,
    pub ratchet: bool,
}

/// One row. Each amount is for all its policies.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(from = "Packed", into = "Packed")]
pub struct FundPolicy {
    /// The row's place in its [`Book`].
    pub row: u32,
    /// The row's place in [`Book::lines`].
    pub line: u32,
    /// The age in whole years at the valuation date.
    pub age: u32,
    /// The months from the valuation date until the policy ends, or its life's basis does.
    pub months: u32,
    pub(super) design: u32,
    pub(super) life: u32,
    /// The months since issue, which are negative for later business.
    pub elapsed: i32,
    pub count: f64,
    pub account: f64,
    /// The yearly premium.
    pub premium: f64,
    pub death_guarantee: f64,
    pub maturity_guarantee: f64,
    /// The yearly withdrawal.
    pub withdrawal: f64,
}

/// A stored row has no field names, which would treble a plan's size.
type Packed = ([u32; 6], i32, [f64; 6]);

impl From<FundPolicy> for Packed {
    fn from(policy: FundPolicy) -> Self {
        (
            [
                policy.row,
                policy.line,
                policy.age,
                policy.months,
                policy.design,
                policy.life,
            ],
            policy.elapsed,
            [
                policy.count,
                policy.account,
                policy.premium,
                policy.death_guarantee,
                policy.maturity_guarantee,
                policy.withdrawal,
            ],
        )
    }
}

impl From<Packed> for FundPolicy {
    fn from((places, elapsed, amounts): Packed) -> Self {
        let [row, line, age, months, design, life] = places;
        let [
            count,
            account,
            premium,
            death_guarantee,
            maturity_guarantee,
            withdrawal,
        ] = amounts;
        Self {
            row,
            line,
            age,
            months,
            design,
            life,
            elapsed,
            count,
            account,
            premium,
            death_guarantee,
            maturity_guarantee,
            withdrawal,
        }
    }
}

impl FundPolicy {
    /// The same row with `factor` times as many policies.
    pub fn times(self, factor: f64) -> Self {
        let (places, elapsed, amounts) = self.into();
        Self::from((places, elapsed, amounts.map(|amount: f64| amount * factor)))
    }

    /// A rough measure of how much the row matters.
    pub fn size(&self) -> f64 {
        let guarantee = self.death_guarantee.max(self.maturity_guarantee);
        (self.account + self.premium)
            .max(guarantee)
            .max(10.0 * self.withdrawal)
    }
}

/// The number of unit-linked rows, the sum of their months and the most that one has, short of placing any life.
pub fn policy_months(book: &Book) -> (usize, f64, usize) {
    let (mut rows, mut sum, mut most) = (0, 0.0, 0);
    for row in unit_linked_rows(book) {
        let contract = &book.contracts()[book.terms_index(row)];
        let lifetime = 12 * 121_usize.saturating_sub(contract.age as usize).max(1);
        let months =
            contract.periods_within(Step::Month, book.elapsed(book.point_index(row)), lifetime);
        (rows, sum, most) = (rows + 1, sum + months as f64, most.max(months));
    }
    (rows, sum, most)
}

fn unit_linked_rows(book: &Book) -> impl Iterator<Item = usize> {
    let rows = if book.has_unit_linked() {
        book.len()
    } else {
        0
    };
    (0..rows).filter(|row| book.contracts()[book.terms_index(*row)].product == Product::UnitLinked)
}

impl Design {
    fn new(book: &Book, terms: usize, entry: u32) -> Self {
        let contract = &book.contracts()[terms];
        let linked = book.terms()[terms]
            .linked
            .as_deref()
            .copied()
            .unwrap_or_default();
        Self {
            entry: entry as usize,
            end: contract.end.map(|years| 12 * years as i32),
            premiums_end: 12 * contract.premium_term as i32,
            months_between_premiums: 12 / contract.premium_frequency as i32,
            withdrawals_start: 12 * contract.deferral as i32,
            months_between_withdrawals: 12 / contract.frequency as i32,
            premium_charge: linked.premium_charge.unwrap_or(0.0),
            fee: linked.fee.unwrap_or(0.0),
            equity_share: linked.equity_share.unwrap_or(1.0),
            roll_up: linked.roll_up.unwrap_or(0.0),
            ratchet: linked.ratchet.unwrap_or(false),
        }
    }

    fn key(&self) -> impl std::hash::Hash + Eq + use<> {
        let times = [
            self.premiums_end,
            self.months_between_premiums,
            self.withdrawals_start,
            self.months_between_withdrawals,
        ];
        let rates = [
            self.premium_charge,
            self.fee,
            self.equity_share,
            self.roll_up,
        ];
        (
            self.entry,
            self.end,
            times,
            rates.map(f64::to_bits),
            self.ratchet,
        )
    }
}

impl FundBook {
    /// It is `None` for a book with no unit-linked policy. The book is in monthly steps.
    pub fn new(
        book: &Book,
        lives: &Lives,
        assumptions: &Assumptions,
        warnings: &mut Warnings,
    ) -> Option<Self> {
        unit_linked_rows(book).next()?;
        let (entries, mut designs, mut known) =
            (assumptions.places(book), Vec::new(), FxHashMap::default());
        let policy = |row: usize| {
            let (terms, point) = (book.terms_index(row), book.point_index(row));
            let design = Design::new(book, terms, entries[terms]);
            let (elapsed, life) = (book.elapsed(point), lives.of_point(point)[0]);
            let (contract, amounts, guarantees) = (
                &book.contracts()[terms],
                book.amounts(row),
                book.guarantees(row),
            );
            // A policy that matured before today has been paid.
            let is_paid = design.end.is_some_and(|end| end < elapsed);
            let one = FundPolicy {
                row: row as u32,
                line: book.line_index(terms) as u32,
                age: contract.age,
                months: contract.periods_within(
                    Step::Month,
                    elapsed,
                    lives.all()[life as usize].last_date,
                ) as u32,
                design: *known.entry(design.key()).or_insert_with(|| {
                    designs.push(design);
                    designs.len() as u32 - 1
                }),
                life,
                elapsed,
                count: 1.0,
                account: amounts.account_value.unwrap_or(0.0),
                premium: amounts.premium.unwrap_or(0.0),
                death_guarantee: guarantees.death.unwrap_or(0.0),
                maturity_guarantee: guarantees.maturity.unwrap_or(0.0),
                withdrawal: guarantees.withdrawal.unwrap_or(0.0),
            };
            one.times(if is_paid {
                0.0
            } else {
                amounts.count.unwrap_or(1.0)
            })
        };
        let mut policies: Vec<FundPolicy> = unit_linked_rows(book).map(policy).collect();
        policies.sort_by_key(|policy| (policy.line, policy.age, policy.life));
        let months = policies
            .iter()
            .map(|policy| policy.months)
            .max()
            .unwrap_or(0);
        let funds = Self {
            lives: lives.only(policies.iter_mut().map(|policy| &mut policy.life)),
            grid: TimeGrid {
                step: Step::Month,
                years: (months as usize).div_ceil(12).max(1),
            },
            assumptions: assumptions.clone(),
            policies,
            designs,
        };
        funds.warn(book, warnings);
        Some(funds)
    }

    /// A book of some of these rows, with no lives but theirs.
    pub fn part(&self, mut policies: Vec<FundPolicy>) -> Self {
        let mut designs = Vec::with_capacity(policies.len());
        for policy in &mut policies {
            designs.push(*self.design(policy));
            policy.design = designs.len() as u32 - 1;
        }
        Self {
            lives: self
                .lives
                .only(policies.iter_mut().map(|policy| &mut policy.life)),
            grid: self.grid,
            assumptions: self.assumptions.clone(),
            policies,
            designs,
        }
    }

    /// The months until the last policy ends.
    pub fn months(&self) -> usize {
        self.policies
            .iter()
            .map(|policy| policy.months as usize)
            .max()
            .unwrap_or(0)
    }

    /// The rows of each line that has any.
    pub fn by_line(&self) -> impl Iterator<Item = &[FundPolicy]> {
        self.policies.chunk_by(|one, next| one.line == next.line)
    }

    pub(super) fn design(&self, policy: &FundPolicy) -> &Design {
        &self.designs[policy.design as usize]
    }

    pub fn assumption(&self, policy: &FundPolicy) -> Option<&Assumption> {
        self.assumptions.entries().nth(self.design(policy).entry)
    }

    /// What a row's policies would leave behind if they lapsed today. It is `None` if they have not started or have ended.
    pub fn left_behind_today(&self, policy: &FundPolicy) -> Option<f64> {
        let year = (policy.elapsed - 1).max(0) as u32 / 12;
        let paid = self
            .assumption(policy)
            .map_or(1.0, |entry| surrender_share(entry, year));
        (policy.elapsed >= 0 && policy.months > 0).then_some((1.0 - paid) * policy.account)
    }

    fn warn(&self, book: &Book, warnings: &mut Warnings) {
        let first = |test: &dyn Fn(&FundPolicy) -> bool| {
            let rows = self
                .policies
                .iter()
                .filter(|policy| policy.months > 0 && policy.count > 0.0 && test(policy));
            rows.map(|policy| policy.row as usize)
                .min()
                .map(|row| book.describe(row))
        };
        let has_other_form = |policy: &FundPolicy| {
            let form = self
                .assumption(policy)
                .and_then(|entry| entry.surrender.as_ref());
            form.is_some_and(|form| !matches!(form, Surrender::Account(_)))
        };
        if let Some(policy) = first(&has_other_form) {
            warnings.add(
                "surrender_passed_over",
                format!(
                    "The surrender values in the assumptions of some unit-linked policies are those of other products, so \
                     these policies lapse for their whole account; the first is {policy}. For a penalty, give an entry \
                     unit_linked with surrender.account."
                ),
            );
        }
        let still_pays =
            |policy: &FundPolicy| policy.elapsed.max(0) < self.design(policy).premiums_end;
        if let Some(policy) = first(&|policy| {
            policy.account == 0.0
                && policy.elapsed <= 0
                && !(policy.premium > 0.0 && still_pays(policy))
        }) {
            warnings.add(
                "empty_account",
                format!(
                    "Some new unit-linked policies have neither an account nor a premium, so the insurer pays all of their \
                     guarantees; the first is {policy}. Such a premium is never found by equivalence: state it."
                ),
            );
        }
        let is_counted_twice = |policy: &FundPolicy| {
            policy.elapsed == 0
                && policy.account > 0.0
                && policy.premium > 0.0
                && self.design(policy).premiums_end == 12
        };
        if let Some(policy) = first(&is_counted_twice) {
            warnings.add(
                "premium_joins_account",
                format!(
                    "Some new unit-linked policies state both an account and a single premium; the first is {policy}. The \
                     premium is due today and is added to the account. If the account holds it already, leave one out."
                ),
            );
        }
    }
}

/// The share of the account that those who lapse in a policy year are paid.
pub(super) fn surrender_share(entry: &Assumption, policy_year: u32) -> f64 {
    match &entry.surrender {
        Some(Surrender::Account(shares)) => in_year(shares, policy_year),
        _ => 1.0,
    }
}
