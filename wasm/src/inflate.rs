//! Raw Deflate and Deflate64, in steps whose output is bounded by the caller's buffer.

use deflate64::InflaterManaged;
use zlib_rs::{Inflate, InflateFlush, Status};

pub enum Inflater {
    Deflate(Box<Inflate>),
    Deflate64(Box<InflaterManaged>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    More,
    End,
    Corrupt,
}

pub struct Step {
    /// At the end, this stops exactly after the stream's last byte.
    pub consumed: usize,
    pub written: usize,
    pub state: State,
}

impl Inflater {
    pub fn new(is_deflate64: bool) -> Self {
        if is_deflate64 {
            Self::Deflate64(Box::new(InflaterManaged::new()))
        } else {
            Self::Deflate(Box::new(Inflate::new(false, 15)))
        }
    }

    /// Runs until the input is used up, the output is full, or the stream ends.
    pub fn push(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        match self {
            Self::Deflate(stream) => push_deflate(stream, input, output),
            Self::Deflate64(stream) => push_deflate64(stream, input, output),
        }
    }
}

fn push_deflate(stream: &mut Inflate, input: &[u8], output: &mut [u8]) -> Step {
    let (read, written) = (stream.total_in(), stream.total_out());
    let state = match stream.decompress(input, output, InflateFlush::NoFlush) {
        Ok(Status::StreamEnd) => State::End,
        Ok(Status::Ok | Status::BufError) => State::More,
        Err(_) => State::Corrupt,
    };
    Step { consumed: (stream.total_in() - read) as usize, written: (stream.total_out() - written) as usize, state }
}

/// The decoder reads ahead and does not say how far, so it gets a byte only when it has run out of bits.
fn push_deflate64(stream: &mut InflaterManaged, input: &[u8], output: &mut [u8]) -> Step {
    let mut written = stream.inflate(&[], output).bytes_written;
    let mut consumed = 0;
    while consumed < input.len() && written < output.len() && !stream.input_finished() {
        let result = stream.inflate(&input[consumed..=consumed], &mut output[written..]);
        consumed += result.bytes_consumed;
        written += result.bytes_written;
    }
    written += stream.inflate(&[], &mut output[written..]).bytes_written;
    let state = match (stream.input_finished() && stream.available_output() == 0, stream.errored()) {
        (false, _) => State::More,
        (true, false) => State::End,
        (true, true) => State::Corrupt,
    };
    Step { consumed, written, state }
}
