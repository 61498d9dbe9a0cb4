//! Credit ratings, and the agencies' ways of writing them.

use std::fmt;

use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

/// A credit rating without its notch. The order is from best to worst, with `unrated` last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
#[serde(rename_all = "UPPERCASE")]
pub enum Rating {
    Aaa,
    Aa,
    A,
    Bbb,
    Bb,
    B,
    Ccc,
    #[default]
    #[serde(rename = "unrated")]
    Unrated,
}

impl Rating {
    pub const ALL: [Self; 8] = [
        Self::Aaa,
        Self::Aa,
        Self::A,
        Self::Bbb,
        Self::Bb,
        Self::B,
        Self::Ccc,
        Self::Unrated,
    ];

    /// The ratings that may be stated, in words for a refusal.
    pub const CHOICES: &str = "AAA, AA, A, BBB, BB, B or CCC with or without a notch, one of Moody's symbols, a credit \
                               quality step from 0 to 6, or unrated";

    pub fn name(self) -> &'static str {
        ["AAA", "AA", "A", "BBB", "BB", "B", "CCC", "unrated"][self as usize]
    }

    /// Solvency II's credit quality step, from 0 to 6.
    pub fn step(self) -> Option<usize> {
        (self != Self::Unrated).then_some(self as usize)
    }

    pub fn of_step(step: usize) -> Option<Self> {
        Self::ALL[..7].get(step).copied()
    }

    /// Reads a long-term rating or a credit quality step. A short-term one, such as `A-1`, is not read.
    pub fn read(text: &str) -> Option<Self> {
        let text = text.trim().to_uppercase().replace(['−', '–'], "-");
        if let Ok(step) = text.trim_start_matches("CQS").trim().parse() {
            return Self::of_step(step);
        }
        // A provisional mark stands before the symbol. A watch, an outlook or a DBRS notch stands after it.
        let symbol = text.trim_start_matches("(P)").split(['*', '(']).next()?;
        let symbol = symbol.replace([' ', '.'], "");
        let symbol = symbol.trim_end_matches("SF").trim_end_matches('U');
        let grade = symbol.strip_suffix(['+', '-', '1', '2', '3']);
        Some(match grade.unwrap_or(symbol) {
            "AAA" => Self::Aaa,
            "AA" => Self::Aa,
            "A" => Self::A,
            "BBB" | "BAA" => Self::Bbb,
            "BB" | "BA" => Self::Bb,
            "B" => Self::B,
            "CCC" | "CAA" | "CC" | "CA" | "C" | "D" | "SD" | "RD" => Self::Ccc,
            "UNRATED" | "NOTRATED" | "NR" | "WR" | "WD" => Self::Unrated,
            _ => return None,
        })
    }
}

impl<'de> Deserialize<'de> for Rating {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(SymbolOrStep)
    }
}

struct SymbolOrStep;

impl Visitor<'_> for SymbolOrStep {
    type Value = Rating;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(Rating::CHOICES)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Rating, E> {
        Rating::read(text).ok_or_else(|| {
            E::custom(format!(
                "the rating is {text:?}, but must be {}",
                Rating::CHOICES
            ))
        })
    }

    fn visit_u64<E: de::Error>(self, step: u64) -> Result<Rating, E> {
        self.visit_str(&step.to_string())
    }

    fn visit_f64<E: de::Error>(self, step: f64) -> Result<Rating, E> {
        self.visit_str(&step.to_string())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn notches_moodys_symbols_and_steps_are_read_as_their_grade() {
        let spellings = [
            "AAA,Aaa,0,AAAsf,CQS 0",
            "AA+,AA-,Aa2,1,AA (low),AA+u",
            "A,A−,A1,A3,2,A *-",
            "BBB+,bbb-,Baa3,3,(P)Baa1",
            "BB,Ba1,4",
            "B-,B2,5",
            "CCC+,Caa1,CC,Ca,C,D,6",
            "unrated,NR,Not rated,N.R.,WR",
        ];
        for (rating, texts) in Rating::ALL.into_iter().zip(spellings) {
            for text in texts.split(',').chain([rating.name()]) {
                assert_eq!(Rating::read(text), Some(rating), "{text}");
            }
            let stored = rmp_serde::to_vec(&rating).unwrap();
            assert_eq!(rmp_serde::from_slice::<Rating>(&stored).unwrap(), rating);
        }
        for text in ["A-1", "A-1+", "P-1", "F1", "7", "9", "", "AAAA", "good"] {
            assert_eq!(Rating::read(text), None, "{text}");
        }
    }
}
