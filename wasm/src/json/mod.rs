//! Strict JSON (RFC 8259 with I-JSON's rules) to its RFC 8785 form, in one pass and without recursion.
//!
//! The parser writes each token's canonical text to a rope in source order. When an object closes, its members are sorted
//! by relinking the rope, so no text is moved however deeply objects nest.

mod number;
mod order;
mod parser;
pub mod paths;
mod rope;
mod string;

pub use parser::{Found, Parser};
pub use rope::{Buffer, Stretch};

/// `RecordStatus` in src/kernel/types.ts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Ok,
    Blank,
    NotAnObject,
    Syntax,
    BadUtf8,
    RepeatedKey,
    LoneSurrogate,
    NumberOverflow,
    TooDeep,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fault {
    pub status: Status,
    pub at: usize,
}

impl Status {
    pub fn at(self, at: usize) -> Fault {
        Fault { status: self, at }
    }
}

/// `FieldKind` in src/kernel/types.ts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Kind {
    #[default]
    Absent,
    Null,
    False,
    True,
    Digits,
    Number,
    String,
    EscapedString,
    Digest,
    Array,
    Object,
}

/// `RecordFlag` in src/kernel/types.ts.
pub mod flag {
    pub const LOST_DIGITS: u8 = 1;
    pub const OTHER_MEMBERS: u8 = 2;
    pub const LARGE: u8 = 4;
}

/// The RFC 8785 form of one JSON text.
pub fn canonical(text: &[u8], max_depth: usize) -> Result<Vec<u8>, Fault> {
    let mut parser = Parser::default();
    parser.parse(text, &paths::Paths::default(), max_depth)?;
    let mut out = Buffer::default();
    parser.write_whole(&mut out);
    Ok(out.into_bytes())
}
