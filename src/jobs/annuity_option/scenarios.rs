//! One contract's scenarios, and the payoffs in them at any fee.
//!
//! By put-call parity the guarantee is the annuity less the account, plus the right to keep the account. Only that
//! right is simulated, since the annuity has a very heavy tail where the basis runs to high ages. The same right against
//! the frozen annuity has a closed form, and is the control variate.

use super::annuity::{NORMALS, Payment};
use super::plan::ResolvedContract;
use crate::diagnostics::{Checked, Interrupt};
use crate::market::black_call;
use crate::math::elementary::{exponentiate, ln};
use crate::math::normal_kernel::normal_probability;
use crate::math::random::LaneStream;
use crate::math::simd::vectorised;
use crate::math::slices::add_scaled;

/// Scenarios worked on together.
const CHUNK: usize = 512;
/// The least deviation of the account's logarithm, which makes cash a case of Black's formula.
const LEAST_DEVIATION: f64 = 1e-15;
/// An annuity that beats the account by less than this share is a tie, and is not taken.
const TIE: f64 = 1e-12;

type Chunk = [f64; CHUNK];

/// The annuity in each of a chunk's scenarios.
#[derive(Clone)]
struct Annuities {
    values: Chunk,
    /// The logarithm of the account's mean in the scenario, before any fee, over the annuity.
    log_ratios: Chunk,
}

#[derive(Clone)]
struct Outcomes {
    /// The account's mean in the scenario, before any fee.
    accounts: Chunk,
    exact: Annuities,
    frozen: Annuities,
}

pub struct Scenarios<'a> {
    contract: &'a ResolvedContract,
    chunks: Vec<Outcomes>,
    count: usize,
}

/// What one chunk's scenarios give at one fee.
pub struct Payoffs<'a> {
    /// The mean, given the scenario, of the account's excess over the annuity.
    pub exact: &'a [f64],
    /// The mean, given the scenario, of the account's excess over the frozen annuity.
    pub control: &'a [f64],
    /// The probability that the annuity is taken.
    pub exercise: &'a [f64],
}

impl<'a> Scenarios<'a> {
    pub const BYTES_EACH: usize = size_of::<Outcomes>() / CHUNK;

    pub fn draw(
        contract: &'a ResolvedContract,
        mut stream: LaneStream,
        count: usize,
        interrupt: &Interrupt,
    ) -> Checked<Self> {
        let guaranteed = |payment: &Payment| Payment {
            mean: contract.guaranteed_rate * payment.mean,
            ..*payment
        };
        let payments: Vec<Payment> = contract.payments.iter().map(guaranteed).collect();
        let frozen = [contract.frozen_annuity()];
        let account = Payment {
            mean: contract.account.mean,
            loadings: contract.account.loadings.map(|loading| -loading),
        };
        let is_used = |normal: usize| {
            let mut amounts = payments.iter().chain([&account]);
            amounts.any(|amount| amount.loadings[normal] != 0.0)
        };
        let used: Vec<usize> = (0..NORMALS).filter(|normal| is_used(*normal)).collect();
        let mut normals = [[0.0; CHUNK]; NORMALS];
        let mut chunks = Vec::with_capacity(count.div_ceil(CHUNK));
        for _ in 0..count.div_ceil(CHUNK) {
            interrupt.check()?;
            for normal in &used {
                stream.fill_normals(&mut normals[*normal]);
            }
            let accounts = total(&[account], &normals);
            chunks.push(Outcomes {
                exact: Annuities::new(total(&payments, &normals), &accounts),
                frozen: Annuities::new(total(&frozen, &normals), &accounts),
                accounts,
            });
        }
        Ok(Self {
            contract,
            chunks,
            count,
        })
    }

    /// Hands each chunk's payoffs to `visit`, in order.
    pub fn payoffs(&self, fee: f64, mut visit: impl FnMut(Payoffs)) {
        let log_kept = -fee * self.contract.deaths.len() as f64;
        let deviation = self.contract.account.own_deviation.max(LEAST_DEVIATION);
        let [mut exact, mut control, mut exercise, mut unused] = [[0.0; CHUNK]; 4];
        for (index, chunk) in self.chunks.iter().enumerate() {
            for (annuities, excesses, taken) in [
                (&chunk.exact, &mut exact, &mut exercise),
                (&chunk.frozen, &mut control, &mut unused),
            ] {
                annuities.compare(&chunk.accounts, log_kept, deviation, excesses, taken);
            }
            let used = (self.count - index * CHUNK).min(CHUNK);
            visit(Payoffs {
                exact: &exact[..used],
                control: &control[..used],
                exercise: &exercise[..used],
            });
        }
    }

    /// The true mean of [`Payoffs::control`], by Margrabe's formula.
    pub fn control_mean(&self, fee: f64) -> f64 {
        let (mut annuity, account) = (self.contract.frozen_annuity(), self.contract.account);
        add_scaled(&mut annuity.loadings, 1.0, &account.loadings);
        let variance = annuity.variance() + account.own_deviation * account.own_deviation;
        black_call(
            self.contract.account_after(fee),
            annuity.mean,
            variance.sqrt(),
        )
    }
}

/// The sum of lognormal amounts in each scenario, kept where its logarithm exists.
fn total(amounts: &[Payment], normals: &[Chunk; NORMALS]) -> Chunk {
    let mut totals = [f64::MIN_POSITIVE; CHUNK];
    vectorised(
        #[inline(always)]
        || {
            for amount in amounts {
                let mut powers = [-amount.variance() / 2.0; CHUNK];
                for (loading, normals) in amount.loadings.iter().zip(normals) {
                    if *loading != 0.0 {
                        add_scaled(&mut powers, -loading, normals);
                    }
                }
                exponentiate(&mut powers);
                add_scaled(&mut totals, amount.mean, &powers);
            }
        },
    );
    totals
}

impl Annuities {
    fn new(values: Chunk, accounts: &Chunk) -> Self {
        let mut log_ratios = [0.0; CHUNK];
        vectorised(
            #[inline(always)]
            || {
                for scenario in 0..CHUNK {
                    log_ratios[scenario] = ln(accounts[scenario]) - ln(values[scenario]);
                }
            },
        );
        Self { values, log_ratios }
    }

    /// Black's formula for the account against the annuity.
    fn compare(
        &self,
        accounts: &Chunk,
        log_kept: f64,
        deviation: f64,
        excesses: &mut Chunk,
        taken: &mut Chunk,
    ) {
        let (kept, scale) = (libm::exp(log_kept), 1.0 / deviation);
        vectorised(
            #[inline(always)]
            || {
                for scenario in 0..CHUNK {
                    let distance = (self.log_ratios[scenario] + log_kept + TIE) * scale;
                    taken[scenario] = normal_probability(deviation / 2.0 - distance);
                    excesses[scenario] =
                        kept * accounts[scenario] * normal_probability(distance + deviation / 2.0)
                            - self.values[scenario] * (1.0 - taken[scenario]);
                }
            },
        );
    }
}
