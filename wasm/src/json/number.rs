//! Numbers: read as doubles and written as ECMAScript writes them (RFC 8785 section 3.2.2.3).

use super::{Fault, Status};
use lexical_parse_float::FromLexical;

/// Any decimal of this many digits survives a trip through a double of ordinary size.
const SAFE_DIGITS: usize = 15;

pub struct Number {
    pub end: usize,
    pub is_digits: bool,
    /// Whether it is certainly written in its canonical form already.
    pub is_canonical: bool,
}

#[inline(always)]
pub fn scan(source: &[u8], start: usize) -> Result<Number, Fault> {
    let byte = |at: usize| source.get(at).copied().unwrap_or(0);
    let digits_from = |from: usize| {
        let mut at = from;
        while byte(at).is_ascii_digit() {
            at += 1;
        }
        if at == from { Err(Status::Syntax.at(at)) } else { Ok(at) }
    };
    let first = start + usize::from(byte(start) == b'-');
    let is_below_one = byte(first) == b'0';
    let point = if is_below_one { first + 1 } else { digits_from(first)? };
    let mut end = point;
    let mut is_canonical = point - first <= SAFE_DIGITS && !(is_below_one && first > start);
    if byte(end) == b'.' {
        end = digits_from(end + 1)?;
        // ECMAScript drops trailing zeros, and takes an exponent below 0.000001.
        let is_tiny = is_below_one && source[point..].starts_with(b".000000");
        is_canonical = end - first - 1 <= SAFE_DIGITS && byte(end - 1) != b'0' && !is_tiny;
    }
    if byte(end) | 0x20 == b'e' {
        end = digits_from(end + 1 + usize::from(matches!(byte(end + 1), b'+' | b'-')))?;
        is_canonical = false;
    }
    Ok(Number { end, is_digits: first == start && end == point, is_canonical })
}

/// The canonical form of a number that `scan` accepted, and whether that form loses digits. Nothing if it overflows.
#[inline(never)]
pub fn rewrite<'a>(written: &[u8], buffer: &'a mut ryu_js::Buffer) -> Option<(&'a [u8], bool)> {
    let value = f64::from_lexical(written).ok()?;
    if !value.is_finite() {
        return None;
    }
    let canonical = buffer.format_finite(value).as_bytes();
    Some((canonical, canonical != written && !significant_digits(written).eq(significant_digits(canonical))))
}

/// From the first digit that is not zero to the last.
fn significant_digits(number: &[u8]) -> impl Iterator<Item = u8> {
    let mantissa = &number[..number.iter().position(|byte| byte | 0x20 == b'e').unwrap_or(number.len())];
    let counts = |byte: &u8| matches!(byte, b'1'..=b'9');
    let start = mantissa.iter().position(counts).unwrap_or(0);
    let end = mantissa.iter().rposition(counts).map_or(0, |last| last + 1);
    mantissa[start..end].iter().copied().filter(|&byte| byte != b'.')
}
