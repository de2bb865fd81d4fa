//! An inflater must never panic or stall, and must give the same answer however its input and output are cut up.

use cupel_kernel::inflate::{Inflater, State};

const MAX_OUTPUT: usize = 1 << 20;

pub fn check(input: &[u8]) {
    for is_deflate64 in [false, true] {
        let whole = inflate(is_deflate64, input, usize::MAX, 1 << 16);
        let cut_up = inflate(is_deflate64, input, 1 + input.len() % 7, 1 + input.len() % 11 * 300);
        if let (Some(whole), Some(cut_up)) = (whole, cut_up) {
            assert_eq!(whole, cut_up);
        }
    }
}

/// The last state, the output, and where the stream ended if it did. Nothing if the output is too long to keep.
pub fn inflate(is_deflate64: bool, input: &[u8], piece: usize, room: usize) -> Option<(State, Vec<u8>, Option<usize>)> {
    let mut inflater = Inflater::new(is_deflate64);
    let (mut output, mut buffer, mut at) = (Vec::new(), vec![0; room], 0);
    while output.len() < MAX_OUTPUT {
        let step = inflater.push(&input[at..][..piece.min(input.len() - at)], &mut buffer);
        output.extend_from_slice(&buffer[..step.written]);
        at += step.consumed;
        if step.state != State::More || step.consumed + step.written == 0 {
            assert!(step.state != State::More || at == input.len());
            return Some((step.state, output, (step.state == State::End).then_some(at)));
        }
    }
    None
}
