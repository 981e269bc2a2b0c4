//! The numbers after a PLY's header, from text or from bytes.

use super::header::{Element, Property, Type};
use crate::io::error::{Fault, Parsed};
use crate::io::text::{Lines, Words};

pub trait Body {
    fn number(&mut self, stored: Type) -> Parsed<f64>;

    /// The most records of this element that the rest of the file could hold.
    fn room(&self, element: &Element) -> u64;

    /// Adds the position in the file to a fault.
    fn locate(&self, fault: Fault) -> Fault;

    /// Called after each record.
    fn end_record(&mut self) -> Parsed<()>;

    /// Whether anything but padding follows the last record.
    fn has_more(&mut self) -> bool;

    /// Reads one property of a record: a single number, or each of a list.
    #[inline]
    fn property(&mut self, property: &Property, mut each: impl FnMut(f64) -> Parsed<()>) -> Parsed<()> {
        let Some(stored) = property.length else { return each(self.number(property.value)?) };
        let length = self.number(stored)?;
        if length as u32 as f64 != length {
            return Err(Fault::malformed(format!("{length} is not the length of a list")));
        }
        (0..length as u32).try_for_each(|_| each(self.number(property.value)?))
    }
}

pub struct Text<'a> {
    lines: Lines<'a>,
    words: Words<'a>,
    length: usize,
}

impl<'a> Text<'a> {
    pub fn new(text: &'a str, lines_before: usize) -> Self {
        let mut lines = Lines::new(text);
        lines.number = lines_before;
        Self { lines, words: Words::new(""), length: text.len() }
    }

    #[inline]
    fn word(&mut self) -> Option<&'a str> {
        loop {
            match self.words.next() {
                Some(word) => return Some(word),
                None => self.words = Words::new(self.lines.next()?),
            }
        }
    }
}

impl Body for Text<'_> {
    #[inline]
    fn number(&mut self, _: Type) -> Parsed<f64> {
        let word = self.word().ok_or_else(Fault::cut_off)?;
        self.words.parse(word)
    }

    fn room(&self, element: &Element) -> u64 {
        ((self.length + 1) / (2 * element.properties.len())) as u64
    }

    fn locate(&self, fault: Fault) -> Fault {
        fault.at(format!("line {}", self.lines.number))
    }

    /// A record that ends inside a line is out of step with the header, and so would be all that follow.
    #[inline]
    fn end_record(&mut self) -> Parsed<()> {
        match self.words.next() {
            Some(_) => Err(Fault::malformed("the numbers here do not match the properties and counts in the header")),
            None => Ok(()),
        }
    }

    fn has_more(&mut self) -> bool {
        self.word().is_some()
    }
}

pub struct Binary<'a, const BIG_ENDIAN: bool> {
    rest: &'a [u8],
    file_length: usize,
}

impl<'a, const BIG_ENDIAN: bool> Binary<'a, BIG_ENDIAN> {
    pub fn new(body: &'a [u8], file_length: usize) -> Self {
        Self { rest: body, file_length }
    }

    /// The next bytes, least significant first.
    #[inline]
    fn take<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        let (&(mut bytes), rest) = self.rest.split_first_chunk::<N>().ok_or_else(Fault::cut_off)?;
        self.rest = rest;
        if BIG_ENDIAN {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

impl<const BIG_ENDIAN: bool> Body for Binary<'_, BIG_ENDIAN> {
    #[inline]
    fn number(&mut self, stored: Type) -> Parsed<f64> {
        Ok(match stored {
            Type::I8 => i8::from_le_bytes(self.take()?).into(),
            Type::U8 => u8::from_le_bytes(self.take()?).into(),
            Type::I16 => i16::from_le_bytes(self.take()?).into(),
            Type::U16 => u16::from_le_bytes(self.take()?).into(),
            Type::I32 => i32::from_le_bytes(self.take()?).into(),
            Type::U32 => u32::from_le_bytes(self.take()?).into(),
            Type::I64 => i64::from_le_bytes(self.take()?) as f64,
            Type::U64 => u64::from_le_bytes(self.take()?) as f64,
            Type::F32 => f32::from_le_bytes(self.take()?).into(),
            Type::F64 => f64::from_le_bytes(self.take()?),
        })
    }

    fn room(&self, element: &Element) -> u64 {
        let least: usize = element.properties.iter().map(|p| p.length.unwrap_or(p.value).bytes()).sum();
        (self.rest.len() / least) as u64
    }

    fn locate(&self, fault: Fault) -> Fault {
        fault.at(format!("byte {}", self.file_length - self.rest.len()))
    }

    #[inline]
    fn end_record(&mut self) -> Parsed<()> {
        Ok(())
    }

    fn has_more(&mut self) -> bool {
        self.rest.iter().any(|&byte| byte != 0 && !byte.is_ascii_whitespace())
    }
}
