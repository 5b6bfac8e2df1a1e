//! What an expression may ask of the module that it stands in.

use std::fmt;

use super::Value;

/// The surroundings of an expression. Whatever is not overridden is refused.
pub(crate) trait Scope {
    fn lookup(&mut self, reference: Reference<'_>) -> Result<Value, String> {
        let hint = match reference {
            Reference::Value(_) => "; a text needs quotes",
            _ => "",
        };
        Err(format!("`{reference}` has no value here{hint}"))
    }

    /// The generator that the module knows under this number.
    fn rng(&mut self, _stream: i64) -> Result<&mut dyn rand::Rng, String> {
        Err("no random number can be drawn here".into())
    }

    /// A function that needs a module, a file or a run. The number of arguments has been checked,
    /// their types have not.
    fn call(&mut self, _name: &str, _arguments: &[Value]) -> Result<Value, String> {
        Err("is not supported here".into())
    }
}

/// A question about the end of a path, which may begin with `this` or `parent`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reference<'a> {
    Value(&'a [Step<'a>]),
    Index(&'a [Step<'a>]),
    Sizeof(&'a [Step<'a>]),
    Exists(&'a [Step<'a>]),
    Typename(&'a [Step<'a>]),
}

/// One name of a path, such as `sub[2]`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Step<'a> {
    pub(crate) name: &'a str,
    pub(crate) index: Option<i64>,
}

impl fmt::Display for Reference<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let dotted = |steps: &[Step<'_>], last: Option<&str>| {
            let names = steps.iter().map(Step::to_string).chain(last.map(str::to_owned));
            names.collect::<Vec<_>>().join(".")
        };
        match self {
            Self::Value(steps) => f.write_str(&dotted(steps, None)),
            Self::Index(steps) => f.write_str(&dotted(steps, Some("index"))),
            Self::Typename(steps) => f.write_str(&dotted(steps, Some("typename"))),
            Self::Sizeof(steps) => write!(f, "sizeof({})", dotted(steps, None)),
            Self::Exists(steps) => write!(f, "exists({})", dotted(steps, None)),
        }
    }
}

impl fmt::Display for Step<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)?;
        self.index.map_or(Ok(()), |index| write!(f, "[{index}]"))
    }
}
