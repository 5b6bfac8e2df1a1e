//! Turns text into instructions. Operators and parentheses wait on a list, not on the call stack.

mod literals;
mod operands;

use super::code::Instruction;
use super::limits::{MAX_NESTING, too_deep};
use super::operators::{BINARY, Binary, Unary, negated};
use super::tokens::{self, Dialect, Kind, Token};
use super::value::abridged;
use super::{Expression, SyntaxError};

type Parsed<T = ()> = Result<T, SyntaxError>;

pub(super) fn parse(text: &str, dialect: Dialect) -> Parsed<(Expression, &str)> {
    let mut parser = Parser {
        length: text.len(),
        dialect,
        next: tokens::first(text, dialect),
        rest: text,
        depth: 0,
        output: Expression { code: Vec::new(), fault: None },
    };
    parser.expression()?;
    if dialect == Dialect::Alone && parser.next.kind != Kind::End {
        return Err(parser.expected("an operator"));
    }
    let last_line = (dialect == Dialect::Alone).then(|| parser.rest.rsplit('\n').next()).flatten();
    if let Some(comment) = last_line.map(str::trim_start).filter(|line| !line.is_empty()) {
        let cause = "OMNeT++ crashes on a `//` comment here; in an ini file, write `#`".into();
        return Err(SyntaxError { offset: text.len() - comment.len(), cause });
    }
    Ok((parser.output, parser.rest))
}

struct Parser<'a> {
    length: usize,
    dialect: Dialect,
    next: Token<'a>,
    /// What follows the last token taken.
    rest: &'a str,
    depth: usize,
    output: Expression,
}

/// Something whose last operand is still being read. The numbers are places in the code.
#[derive(Clone, Copy)]
enum Waiting {
    Parenthesis,
    Unary { operator: Unary, operand: usize },
    Binary { operator: Binary, precedence: u8, short_circuit: Option<usize> },
    Then { branch: usize },
    Else { jump: usize },
}

impl<'a> Parser<'a> {
    fn expression(&mut self) -> Parsed {
        if self.depth > MAX_NESTING {
            return Err(self.error_at(self.next, too_deep()));
        }
        self.depth += 1;
        let mut waiting = Vec::new();
        loop {
            self.prefixes(&mut waiting);
            self.operand()?;
            self.suffixes(&mut waiting)?;
            if !self.infix(&mut waiting) {
                break;
            }
        }
        self.depth -= 1;
        self.complete(&mut waiting, 0);
        match waiting.last() {
            None => Ok(()),
            Some(Waiting::Then { .. }) => Err(self.expected("`:`")),
            Some(_) => Err(self.expected("`)`")),
        }
    }

    fn prefixes(&mut self, waiting: &mut Vec<Waiting>) {
        while self.next.kind == Kind::Sign {
            let unary = |operator| Waiting::Unary { operator, operand: self.here() };
            waiting.push(match self.next.text {
                "(" => Waiting::Parenthesis,
                "-" => unary(Unary::Negate),
                "!" => unary(Unary::Not),
                "~" => unary(Unary::Complement),
                _ => return,
            });
            self.take();
        }
    }

    fn suffixes(&mut self, waiting: &mut Vec<Waiting>) -> Parsed {
        loop {
            if self.take_if(".") {
                self.member()?;
            } else if self.next.is(")") {
                self.complete(waiting, 0);
                if waiting.pop_if(|last| matches!(last, Waiting::Parenthesis)).is_none() {
                    return Ok(());
                }
                self.take();
            } else {
                return Ok(());
            }
        }
    }

    /// Takes the next token if an operand must follow it.
    fn infix(&mut self, waiting: &mut Vec<Waiting>) -> bool {
        if self.next.is("?") {
            self.complete(waiting, 1);
            waiting.push(Waiting::Then { branch: self.reserve() });
        } else if self.next.is(":") {
            self.complete(waiting, 0);
            let Some(&Waiting::Then { branch }) = waiting.last() else { return false };
            let jump = self.reserve();
            self.output.code[branch] = Instruction::Branch { otherwise: jump };
            waiting.pop();
            waiting.push(Waiting::Else { jump });
        } else if let Some(&(operator, _, precedence)) =
            BINARY.iter().find(|row| self.next.is(row.1))
        {
            if operator == Binary::Greater && self.after(self.next).is("like") {
                return false;
            }
            // Only `^` groups from the right.
            self.complete(waiting, precedence + u8::from(operator == Binary::Power));
            let is_logical = matches!(operator, Binary::And | Binary::Or | Binary::Xor);
            let short_circuit = is_logical.then(|| self.reserve());
            waiting.push(Waiting::Binary { operator, precedence, short_circuit });
        } else {
            return false;
        }
        self.take();
        true
    }

    /// Emits the waiting operators that bind at least this tightly. `?:` has precedence zero.
    fn complete(&mut self, waiting: &mut Vec<Waiting>, at_least: u8) {
        while let Some(&last) = waiting.last() {
            match last {
                Waiting::Unary { operator, operand } => self.emit_unary(operator, operand),
                Waiting::Binary { operator, precedence, short_circuit }
                    if precedence >= at_least =>
                {
                    self.emit(Instruction::Binary(operator));
                    if let Some(place) = short_circuit {
                        let decisive = (operator != Binary::Xor).then_some(operator == Binary::Or);
                        self.output.code[place] =
                            Instruction::ShortCircuit { decisive, end: self.here() };
                    }
                }
                Waiting::Else { jump } if at_least == 0 => {
                    self.output.code[jump] = Instruction::Jump(self.here());
                }
                _ => return,
            }
            waiting.pop();
        }
    }

    /// A minus joins a literal, so `-5dBm` is no arithmetic in decibels.
    fn emit_unary(&mut self, operator: Unary, operand: usize) {
        if let (Unary::Negate, [Instruction::Push(literal)]) =
            (operator, &mut self.output.code[operand..])
            && let Ok(negative) = negated(literal)
        {
            *literal = negative;
        } else {
            self.emit(Instruction::Unary(operator));
        }
    }

    fn here(&self) -> usize {
        self.output.code.len()
    }

    fn emit(&mut self, instruction: Instruction) {
        self.output.code.push(instruction);
    }

    /// Leaves room for a jump whose target is not yet known.
    fn reserve(&mut self) -> usize {
        self.emit(Instruction::Jump(usize::MAX));
        self.here() - 1
    }

    fn fault(&mut self, cause: String) {
        self.output.fault.get_or_insert(cause);
    }

    fn after(&self, token: Token<'a>) -> Token<'a> {
        tokens::first(token.rest, self.dialect)
    }

    fn take(&mut self) -> Token<'a> {
        let taken = self.next;
        (self.next, self.rest) = (self.after(taken), taken.rest);
        taken
    }

    fn take_if(&mut self, sign: &str) -> bool {
        self.next.is(sign).then(|| self.take()).is_some()
    }

    fn require(&mut self, sign: &str) -> Parsed {
        if self.take_if(sign) { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    fn error_at(&self, token: Token<'_>, cause: String) -> SyntaxError {
        SyntaxError { offset: self.length - token.rest.len() - token.text.len(), cause }
    }

    fn expected(&self, what: &str) -> SyntaxError {
        let found = abridged(self.next.text);
        let cause = match self.next.kind {
            Kind::End => format!("the expression ends where {what} is expected"),
            Kind::Sign if found == "\"" || found == "'" => "a text lacks its closing quote".into(),
            _ => format!("{what} is expected, not `{found}`"),
        };
        self.error_at(self.next, cause)
    }
}
