//! Which lines of a file are flows, and which way each is paid.

use std::collections::BTreeMap;

use crate::dataset::CashFlow;
use crate::diagnostics::{Checked, Faults};
use crate::ingest::cells::{compact, is_failed, is_total, matches_any, quoted};
use crate::ingest::grid::Row;
use crate::ingest::notes::Notes;
use crate::ingest::table::Table;
use crate::ingest::vocabulary::fields::cash_flows::{Sense, sense_of};

/// As the meaning of a line's code, it leaves the line out.
const NO_LINE: &str = "none";

pub struct Flow {
    /// Its place among the lines.
    pub line: usize,
    pub time: f64,
    pub amount: f64,
    pub source_line: u64,
}

struct Line {
    name: String,
    /// The text that options know it by: its header where there are several columns of amounts, else its cell.
    code: String,
    column: usize,
    /// 1 where a positive number is paid out, and -1 where it is paid in.
    sign: Option<f64>,
    /// An option says that it is a line, whatever its name suggests.
    is_confirmed: bool,
    sense: Option<Sense>,
    total: f64,
}

pub struct Lines<'t, 'a> {
    table: &'t Table<'a>,
    /// The columns of lines and of signs.
    names: Option<usize>,
    signs: Option<usize>,
    has_several_columns: bool,
    /// The column whose header says only that it holds amounts.
    nameless: Option<usize>,
    places: BTreeMap<(usize, &'a str, &'a str), Option<usize>>,
    lines: Vec<Line>,
    flows: Vec<Flow>,
}

fn sign_of(text: &str) -> Result<f64, String> {
    match compact(text) {
        word if matches_any(&word, "outgo out outflow paid") => Ok(1.0),
        word if matches_any(&word, "income in inflow received") => Ok(-1.0),
        _ => Err(format!(
            "the sign {} is not outgo or income. Say what a code means with an option such as code.sign.{text}=outgo",
            quoted(text)
        )),
    }
}

impl<'t, 'a> Lines<'t, 'a> {
    pub fn new(
        table: &'t Table<'a>,
        columns: &[usize],
        names: Option<usize>,
        signs: Option<usize>,
        amount: Option<usize>,
    ) -> Self {
        let is_stated = table.source.options.columns.contains_key("amount");
        Self {
            table,
            names,
            signs,
            has_several_columns: columns.len() > 1,
            nameless: amount.filter(|_| !is_stated),
            places: BTreeMap::new(),
            lines: Vec::new(),
            flows: Vec::new(),
        }
    }

    pub fn count(&self) -> usize {
        self.flows.len()
    }

    pub fn push(&mut self, flow: Flow) {
        self.lines[flow.line].total += flow.amount;
        self.flows.push(flow);
    }

    /// The line of a cell, or `None` if an option leaves it out.
    pub fn place(&mut self, row: Row<'a>, column: usize) -> Result<Option<usize>, String> {
        let [cell, sign] =
            [self.names, self.signs].map(|column| column.map_or("", |column| row.text(column)));
        if let Some(place) = self.places.get(&(column, cell, sign)) {
            return Ok(*place);
        }
        let line = self.line(column, cell, sign)?;
        let place = line.map(|line| {
            self.lines.push(line);
            self.lines.len() - 1
        });
        self.places.insert((column, cell, sign), place);
        Ok(place)
    }

    fn line(&self, column: usize, cell: &str, sign: &str) -> Result<Option<Line>, String> {
        let (source, header) = (self.table.source, self.table.name(column));
        let options = source.options;
        let [of_cell, of_header] = [cell, &header].map(|text| options.meaning_of("line", text));
        if [of_cell, of_header].contains(&Some(NO_LINE)) {
            return Ok(None);
        }
        let own = of_cell
            .or(Some(cell).filter(|cell| !cell.is_empty() && !is_failed(cell)))
            .or(options.default_of("line"));
        let stem = source
            .name
            .rsplit_once('.')
            .map_or(source.name, |(stem, _)| stem);
        let name = match (own, of_header.unwrap_or(&header)) {
            (None, _) if self.names.is_some() => {
                return Err(
                    "the row names no line; the option default.line fills such cells".to_owned(),
                );
            }
            (Some(own), header) if self.has_several_columns => format!("{own} {header}"),
            (Some(own), _) => own.to_owned(),
            (None, _)
                if self.nameless == Some(column)
                    && of_header.is_none()
                    && !self.has_several_columns =>
            {
                stem.to_owned()
            }
            (None, header) => header.to_owned(),
        };
        let is_by_header = self.has_several_columns || self.names.is_none();
        let code = if is_by_header { &header } else { cell };
        let in_row = Some(sign).filter(|sign| !sign.is_empty());
        let stated =
            (in_row.map(|sign| options.meaning_of("sign", sign).unwrap_or(sign))).or_else(|| {
                [code, &header]
                    .into_iter()
                    .find_map(|text| options.meaning_of("sign", text))
            });
        let sign = stated
            .or(options.default_of("sign"))
            .map(sign_of)
            .transpose()?;
        let is_unheaded = is_by_header && self.table.label(column).is_empty();
        let is_net = || sense_of(&header).filter(|sense| *sense == Sense::Net);
        Ok(Some(Line {
            name,
            code: code.to_owned(),
            column,
            sign,
            is_confirmed: (if is_by_header { of_header } else { of_cell }).is_some()
                || (is_by_header
                    && (stated.is_some() && in_row.is_none()
                        || options.columns.contains_key("amount"))),
            sense: sense_of(code)
                .or_else(is_net)
                .or((is_unheaded && self.has_several_columns).then_some(Sense::NoFlow)),
            total: 0.0,
        }))
    }

    /// The flows as outgo, and the columns that they come from.
    pub fn finish(mut self, notes: &mut Notes) -> Checked<(Vec<CashFlow>, Vec<usize>)> {
        // In the dataset's own columns the signs and lines are the dataset's, so doubts are only warned of.
        let headers: Vec<String> = (0..self.table.width)
            .map(|column| self.table.label(column))
            .collect();
        let is_own_form = headers == ["line", "time", "amount"];
        let mut doubts = self.leave_out_totals(is_own_form, notes);
        doubts.extend(self.lines.iter().filter_map(doubt));
        doubts.sort();
        doubts.dedup();
        if let (true, Some(doubt)) = (is_own_form, doubts.first()) {
            notes.warnings.add(
                "doubtful_lines",
                format!("Every line was read as outgo, but {doubt}."),
            );
        } else {
            let mut faults = Faults::default();
            doubts
                .into_iter()
                .for_each(|doubt| faults.add(self.table.header_fault(doubt)));
            faults.into_result()?;
        }
        if self.flows.is_empty() {
            return Err(self.table.header_fault("the table holds no amounts"));
        }
        if self.lines.iter().any(|line| line.sign.is_none()) {
            notes.guess(
                "A positive amount is paid out by the insurer, and a negative one is paid to it.",
            );
            if self.lines.iter().all(|line| line.sign.is_none())
                && self.flows.iter().all(|flow| flow.amount <= 0.0)
            {
                notes.warnings.add(
                    "flows_are_income",
                    "No amount is positive, so every flow is income to the insurer. If the file shows outgo as negative, set default.sign=income.",
                );
            }
        }
        let (mut faults, mut columns) = (Faults::default(), Vec::new());
        let flows = self.flows.iter().map(|flow| {
            let line = &self.lines[flow.line];
            if !columns.contains(&line.column) {
                columns.push(line.column);
            }
            // Adding 0 keeps a turned 0 from being written as -0.
            let amount = flow.amount * line.sign.unwrap_or(1.0) + 0.0;
            let found = CashFlow {
                line: line.name.clone(),
                time: flow.time,
                amount,
            };
            for fault in found
                .check()
                .err()
                .into_iter()
                .flat_map(|faults| faults.listed)
            {
                faults.add(
                    self.table
                        .source
                        .fault(Some(flow.source_line), fault.detail),
                );
            }
            found
        });
        let flows = flows.collect();
        faults.into_result().map(|()| (flows, columns))
    }

    /// A line that is called a total, and adds up the others, is left out. Any other that may be one is a doubt.
    fn leave_out_totals(&mut self, keeps_all: bool, notes: &mut Notes) -> Vec<String> {
        let is_called_total =
            |line: &Line| is_total(&line.code) || sense_of(&line.code) == Some(Sense::Net);
        let mut codes: Vec<(&str, bool)> = (self.lines.iter())
            .filter(|line| !line.is_confirmed && line.sense != Some(Sense::NoFlow))
            .map(|line| (line.code.as_str(), is_called_total(line)))
            .collect();
        codes.sort_unstable();
        codes.dedup();
        let is_part = |line: &Line| {
            line.is_confirmed || (!is_called_total(line) && line.sense != Some(Sense::NoFlow))
        };
        let parts: Vec<bool> = self.lines.iter().map(is_part).collect();
        let (mut totals, mut doubts) = (Vec::new(), Vec::new());
        let last = self.lines.last().map(|line| line.code.as_str());
        // A total that is not called one stands last.
        for (code, is_called) in codes
            .into_iter()
            .filter(|(code, is_called)| *is_called || Some(*code) == last)
            .take(20)
        {
            let others = self
                .lines
                .iter()
                .zip(&parts)
                .filter(|(line, is_part)| **is_part && line.code != code)
                .count();
            let adds_up = self.adds_up(code, &parts);
            let advice = format!(
                "Leave it out with the option code.line.{code}=none, or keep it with code.line.{code}={code}"
            );
            match (is_called, adds_up) {
                _ if others == 0 => {}
                (true, true) if !keeps_all => totals.push(code.to_owned()),
                (true, _) => doubts.push(format!(
                    "{} may be a total of other lines. {advice}",
                    quoted(code)
                )),
                (false, true) if others > 1 => doubts.push(format!(
                    "{} is the sum of the other lines. {advice}",
                    quoted(code)
                )),
                (false, _) => {}
            }
        }
        for total in &totals {
            notes.guess(format!(
                "{} adds up the other lines, and was left out.",
                quoted(total)
            ));
        }
        let is_left_out: Vec<bool> = self
            .lines
            .iter()
            .map(|line| totals.contains(&line.code))
            .collect();
        self.flows.retain(|flow| !is_left_out[flow.line]);
        for (line, _) in self
            .lines
            .iter_mut()
            .zip(is_left_out)
            .filter(|(_, is_left_out)| *is_left_out)
        {
            (line.sense, line.sign) = (None, None);
        }
        doubts
    }

    /// Whether the line is, at every time and to within rounding, the sum of the parts as written or as outgo.
    fn adds_up(&self, code: &str, parts: &[bool]) -> bool {
        let mut by_time = BTreeMap::<u64, [f64; 4]>::new();
        for flow in &self.flows {
            let line = &self.lines[flow.line];
            let [own, written, outgo, rounding] = by_time.entry(flow.time.to_bits()).or_default();
            if line.code == code {
                *own += flow.amount;
            } else if parts[flow.line] {
                let likely = if line.sense == Some(Sense::Income) {
                    -1.0
                } else {
                    1.0
                };
                *written += flow.amount;
                *outgo += flow.amount * line.sign.unwrap_or(likely);
                *rounding += (1e-3 * flow.amount.abs()).min(1.0);
            }
        }
        let is_near =
            |one: f64, other: f64, rounding: f64| (one.abs() - other.abs()).abs() <= rounding;
        [1, 2].into_iter().any(|sum| {
            by_time
                .values()
                .all(|sums| is_near(sums[0], sums[sum], sums[3]))
        })
    }
}

/// Why a line cannot be taken as outgo as it stands.
fn doubt(line: &Line) -> Option<String> {
    let (code, name) = (&line.code, quoted(&line.code));
    let choose = format!(
        "Say what a positive amount is with the option code.sign.{code}=income or code.sign.{code}=outgo"
    );
    match line.sense? {
        Sense::NoFlow if !line.is_confirmed => Some(format!(
            "{name} does not sound like a cash flow. Leave it out with the option code.line.{code}=none, or keep it with code.line.{code}={code}"
        )),
        _ if line.sign.is_some() => None,
        Sense::Income if line.total > 0.0 => Some(format!(
            "{name} sounds like income, and a positive amount is read as outgo. {choose}"
        )),
        Sense::Outgo if line.total < 0.0 => Some(format!(
            "{name} sounds like outgo, and a negative amount is read as income. {choose}"
        )),
        Sense::Net => Some(format!(
            "the net amounts of {name} could be income less outgo, or outgo less income. {choose}"
        )),
        _ => None,
    }
}
