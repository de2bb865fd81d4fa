//! Strings: checked, and rewritten with the escapes of RFC 8785 section 3.2.2.2. That never makes one longer.

use super::rope::STEP;
use super::{Fault, Status};
use crate::simd;

/// Bits that tell what a string held besides plain ASCII.
pub const ESCAPES: u8 = 1;
pub const BEYOND_ASCII: u8 = 2;

/// A place in the source, and the matching place in the canonical text.
#[derive(Clone, Copy)]
pub struct Cursor {
    pub read: usize,
    pub write: usize,
}

impl Cursor {
    #[inline(always)]
    pub fn advanced(self, count: usize) -> Self {
        Self { read: self.read + count, write: self.write + count }
    }
}

/// Copies the string whose opening quote is at the cursor, and tells what it held.
#[inline(always)]
pub fn copy(source: &[u8], text: &mut [u8], cursor: &mut Cursor) -> Result<u8, Fault> {
    text[cursor.write] = b'"';
    let mut at = cursor.advanced(1);
    let mut held = 0;
    loop {
        let bytes = match source.get(at.read..at.read + STEP) {
            Some(bytes) => bytes.try_into().expect("one step"),
            None => last_bytes(&source[at.read..]),
        };
        text[at.write..at.write + STEP].copy_from_slice(&bytes);
        let stops = simd::string_stops(&bytes);
        if stops == 0 {
            at = at.advanced(STEP);
            continue;
        }
        at = at.advanced(u32::from(stops).trailing_zeros() as usize);
        match source.get(at.read) {
            Some(b'"') => break,
            Some(b'\\') => (at, held) = (copy_escape(source, text, at)?, held | ESCAPES),
            Some(0x80..) => (at, held) = (copy_beyond_ascii(source, text, at)?, held | BEYOND_ASCII),
            _ => return Err(Status::Syntax.at(at.read)),
        }
    }
    *cursor = at.advanced(1);
    Ok(held)
}

/// Pads with zeros, which stop the scan.
#[inline(never)]
fn last_bytes(rest: &[u8]) -> [u8; STEP] {
    let mut bytes = [0; STEP];
    bytes[..rest.len()].copy_from_slice(rest);
    bytes
}

#[inline(never)]
fn copy_beyond_ascii(source: &[u8], text: &mut [u8], at: Cursor) -> Result<Cursor, Fault> {
    let rest = &source[at.read..];
    let run = &rest[..rest.iter().position(u8::is_ascii).unwrap_or(rest.len())];
    core::str::from_utf8(run).map_err(|error| Status::BadUtf8.at(at.read + error.valid_up_to()))?;
    text[at.write..][..run.len()].copy_from_slice(run);
    Ok(at.advanced(run.len()))
}

#[inline(never)]
fn copy_escape(source: &[u8], text: &mut [u8], at: Cursor) -> Result<Cursor, Fault> {
    let (character, length) = read_escape(&source[at.read..]).map_err(|status| status.at(at.read))?;
    let mut buffer = *b"\\u0000";
    let written: &[u8] = match character {
        '"' => b"\\\"",
        '\\' => b"\\\\",
        '\u{8}' => b"\\b",
        '\t' => b"\\t",
        '\n' => b"\\n",
        '\u{c}' => b"\\f",
        '\r' => b"\\r",
        ..' ' => {
            buffer[4..].copy_from_slice(&simd::to_hex(&[character as u8; 8])[..2]);
            &buffer
        }
        _ => character.encode_utf8(&mut buffer).as_bytes(),
    };
    text[at.write..][..written.len()].copy_from_slice(written);
    Ok(Cursor { read: at.read + length, write: at.write + written.len() })
}

/// The character that the escape at the start of `rest` stands for, and the escape's length.
pub fn read_escape(rest: &[u8]) -> Result<(char, usize), Status> {
    let character = match rest.get(1) {
        Some(&byte @ (b'"' | b'\\' | b'/')) => byte.into(),
        Some(b'b') => '\u{8}',
        Some(b't') => '\t',
        Some(b'n') => '\n',
        Some(b'f') => '\u{c}',
        Some(b'r') => '\r',
        _ => {
            let first = code_unit(rest).ok_or(Status::Syntax)?;
            if let Some(character) = char::from_u32(first.into()) {
                return Ok((character, 6));
            }
            let pair = code_unit(&rest[6..]).and_then(|second| char::decode_utf16([first, second]).next()?.ok());
            return pair.map(|character| (character, 12)).ok_or(Status::LoneSurrogate);
        }
    };
    Ok((character, 2))
}

fn code_unit(rest: &[u8]) -> Option<u16> {
    let digits = rest.strip_prefix(b"\\u")?.get(..4)?;
    digits.iter().try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)? as u16))
}
