//! What one cell can say. Every kind of dataset reads its cells here.

mod age;
mod date;
mod number;
mod policy_words;
mod tenor;
mod words;

pub use age::{Age, GROUP_OF_YEARS, first_age, is_infant_age, parse_age, parse_year};
pub use date::{DAYS_A_YEAR, DateOrder, WrittenDate, date_within, is_date, parse_date};
pub use number::{
    DecimalMark, Evidence, NOT_CALCULATED, Number, Units, evidence, is_failed, is_missing,
    is_number, parse_number,
};
pub use policy_words::{frequency, product, timing, yes_or_no};
pub use tenor::{Publisher, parse_tenor, tenor_name, tenor_unit, whole_months};
pub use words::{
    SEX_JOINERS, compact, is_blend, is_same, is_total, matches_any, quoted, sex, sex_word,
    spellings, without_both_letters, without_copy_number, words,
};
