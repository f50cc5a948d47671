//! Byte code as text, for people. Counted registers are `c0`, `c1`, and raw ones `r0`, `r1`.

use std::fmt::{self, Debug, Formatter, Write};

use super::code::{Code, Function, General, Instr, Mode, Operation, Outcomes, Reg, Source};
use super::slot::Slots;
use crate::typed::{Callee, Program};

/// The byte code of one function.
pub fn listing(program: &Program, slots: &Slots, callee: Callee) -> String {
    let code = slots.get(callee).code(program, slots);
    let name = &program.functions[callee.function].name;
    let mut text = format!("function {name:?} {:?}\n", code.params);
    for (reg, word) in constants(code) {
        _ = match reg.is_counted() {
            true => writeln!(text, "        {reg:?} is {}", word as i64 >> 1),
            false if word == 1 => writeln!(text, "        {reg:?} is true"),
            false => writeln!(text, "        {reg:?} is {:?}", f64::from_bits(word)),
        };
    }
    for (position, instr) in code.instrs.iter().enumerate() {
        _ = match instr {
            Instr::Call(call) => match call.what {
                Function::Known(callee) => {
                    let name = &program.functions[callee.function].name;
                    writeln!(text, "{position:6}  Call {name:?} {}", operands(call))
                }
                Function::OfClosure => {
                    writeln!(text, "{position:6}  CallClosure {}", operands(call))
                }
            },
            Instr::General(general) => match &general.what {
                Operation::Prim(prim) => {
                    writeln!(text, "{position:6}  {prim} {}", operands(general))
                }
                other => writeln!(text, "{position:6}  {other:?} {}", operands(general)),
            },
            _ => writeln!(text, "{position:6}  {instr:?}"),
        };
    }
    text
}

/// The registers that do not start as zero.
fn constants(code: &Code) -> impl Iterator<Item = (Reg, u64)> {
    let regs = (-(code.counted as i32)..).map(Reg);
    regs.zip(code.frame.iter().copied())
        .filter(|&(_, word)| word != 0)
}

fn operands<What>(general: &General<What>) -> String {
    format!("{:?} -> {:?}", general.sources, general.results)
}

impl Debug for Reg {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if self.is_counted() {
            write!(out, "c{}", !self.0)
        } else {
            write!(out, "r{}", self.0)
        }
    }
}

impl Debug for Source {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let prefix = if self.mode == Mode::Move { "move " } else { "" };
        write!(out, "{prefix}{:?}", self.reg)
    }
}

impl Debug for Outcomes {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for (sample, sign) in [(-1.0, '<'), (1.0, '>'), (0.0, '='), (f64::NAN, '?')] {
            if self.include(sample, 0.0) {
                out.write_char(sign)?;
            }
        }
        Ok(())
    }
}
