//! Market-linked annuities: their terms, and a book of them collapsed into a [`Ledger`], so that paths never see policies.

mod ladder;
mod ledger;
mod terms;

pub use ladder::{Ladder, NODES, Payoff};
pub use ledger::{Account, Ladders, Ledger, Line, linked_stakes};
pub use terms::{CreditRule, between, check_linked, first_indexed};
