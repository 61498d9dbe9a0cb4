//! Walks Thrift's compact encoding, in which Parquet writes its footer and page headers, without allocating for it.

/// Parquet's own structures nest six deep.
const DEEPEST: usize = 12;
const STRUCT: u8 = 12;

/// What a walk comes upon.
#[derive(Clone, Copy)]
pub enum Found {
    Whole(i64),
    Struct,
}

/// Shows `visit` each whole number and struct, with the field ids that lead to it. Gives the length of the outer
/// struct, or `None` if it is malformed.
pub fn walk(bytes: &[u8], visit: &mut dyn FnMut(&[i64], Found)) -> Option<usize> {
    let mut walker = Walker {
        rest: bytes,
        path: Vec::new(),
        visit,
    };
    walker.value(STRUCT, 0)?;
    Some(bytes.len() - walker.rest.len())
}

struct Walker<'a> {
    rest: &'a [u8],
    path: Vec<i64>,
    visit: &'a mut dyn FnMut(&[i64], Found),
}

impl Walker<'_> {
    fn byte(&mut self) -> Option<u8> {
        self.rest.split_off_first().copied()
    }

    fn skip(&mut self, count: u64) -> Option<()> {
        self.rest = self.rest.get(usize::try_from(count).ok()?..)?;
        Some(())
    }

    fn unsigned(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    fn signed(&mut self) -> Option<i64> {
        let zigzag = self.unsigned()?;
        Some((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    /// Every value takes at least a byte, so a list that claims too many soon runs out of them.
    fn value(&mut self, kind: u8, depth: usize) -> Option<()> {
        match kind {
            _ if depth > DEEPEST => None,
            // A flag in a list, or a byte.
            1..=3 => self.skip(1),
            4..=6 => {
                let value = self.signed()?;
                (self.visit)(&self.path, Found::Whole(value));
                Some(())
            }
            7 => self.skip(8),
            8 => self.unsigned().and_then(|length| self.skip(length)),
            9 | 10 => {
                let header = self.byte()?;
                let count = match header >> 4 {
                    15 => self.unsigned()?,
                    count => count.into(),
                };
                (0..count).try_for_each(|_| self.value(header & 15, depth + 1))
            }
            STRUCT => self.fields(depth),
            _ => None,
        }
    }

    fn fields(&mut self, depth: usize) -> Option<()> {
        (self.visit)(&self.path, Found::Struct);
        let mut id = 0;
        loop {
            let header = self.byte()?;
            let (step, kind) = (header >> 4, header & 15);
            if kind == 0 {
                return Some(());
            }
            id = match step {
                0 => i16::try_from(self.signed()?).ok()?.into(),
                step => id + i64::from(step),
            };
            // A field that is a flag has its value in its kind.
            if kind > 2 {
                self.path.push(id);
                self.value(kind, depth + 1)?;
                self.path.pop();
            }
        }
    }
}
