//! What one cell can say. Every kind of dataset reads its cells here.

mod age;
mod date;
mod number;
mod tenor;
mod words;

pub use age::{Age, GROUP_OF_YEARS, is_infant_age, parse_age, parse_year};
pub use date::{DateOrder, WrittenDate, date_within, is_date, parse_date};
pub use number::{
    DecimalMark, Evidence, Number, Units, evidence, is_missing, is_number, parse_number,
};
pub use tenor::{Publisher, parse_tenor, tenor_name, tenor_unit, whole_months};
pub use words::{
    compact, frequency, is_total, matches_any, product, quoted, sex, sex_word, spellings, timing,
    words,
};
