//! Tail figures with their errors and warnings, and their allocation. Nothing here knows where the losses come from.
//!
//! A [`Sieve`] takes any [`Source`] of losses and keeps only the few outcomes near each VaR, from which
//! [`LossFigures`] reads exact order statistics and allocations. A [`Digest`] needs no pilot run: it keeps each block's
//! worst losses, which suits many positions at one level. A [`proxy`] stands in for a value that is too slow to find
//! in every scenario.
//!
//! A [`WeightedSieve`] gives the same figures for a [`NormalSource`], whose normals it can shift toward the tail. Such a
//! source may be built from the named risks and short series of [`factors`].

mod digest;
pub mod factors;
mod figures;
mod position;
pub mod proxy;
mod sieve;
mod source;
mod thin_tail;
mod weighted;

pub use digest::{Digest, Losses, Sample, tail_kept};
pub use figures::LossFigures;
pub use position::PositionRisk;
pub use sieve::{Layout, MARGIN, Ranking, Sieve, Tally, kept_share};
pub use source::{CHUNK, Chunks, Column, Sampling, Source, TOTAL};
pub use thin_tail::ThinTail;
pub use weighted::{NormalSource, Responds, WeightedSieve, WeightedTally};
