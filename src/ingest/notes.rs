//! What readers have to say beside the rows.

use super::FileReading;
use crate::diagnostics::Warnings;

/// Gathered while reading.
#[derive(Debug, Default)]
pub struct Notes {
    pub readings: Vec<FileReading>,
    pub unused_columns: Vec<String>,
    pub warnings: Warnings,
    pub guesses: Vec<String>,
}

impl Notes {
    pub fn guess(&mut self, guess: impl Into<String>) {
        let guess = guess.into();
        if !self.guesses.contains(&guess) {
            self.guesses.push(guess);
        }
    }
}
