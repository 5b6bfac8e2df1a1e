//! Seeded expressions, most of them well typed.

use rand::RngExt;
use rand_mt::Mt;

use crate::formats::expression::operators::BINARY;
use crate::formats::expression::units;

/// In a template, a capital letter after `$` stands for a random expression: `B`ool, `I`nteger,
/// `N`umber, `Q`uantity, `W`hole quantity, `T`ext or `A`nything. The others stand for literals: a
/// small `C`ount, a `P`robability, a `S`hape, a `U`nit, an `O`perator and an optional `R`ng.
const BOOLS: &str = "$N < $N; $Q <= $Q; $W > $W; $I >= $N; $W == $W; $T != $T; $T < $T; $B == $B; \
    !($B); ($B) && ($B); $B || $B; $B ## $B; $B && $B; bool($A); contains($T, $T); startsWith($T, $T); \
    endsWith($T, $T); $T =~ 'a*'; $T =~ '{a-c}**'";
const INTEGERS: &str = "$I + $I; $I - $I; $I * $I; ($I) % (1 + $C); $I ^ $C; -$I; ~$I; ($I & $I); \
    ($I | $I # $I); ($I << $I); ($I >> $I); int($N); int($B); length($T); indexOf($T, $T); min($I, $I); \
    size([$A, $A]); intuniform(-$C, $I$R); intuniformexcl(0, $I$R); bernoulli($P$R); \
    binomial($C, $P$R); geometric($P$R); negbinomial($C, $P$R); poisson($S$R); poisson(30 + $S$R)";
const NUMBERS: &str = "$I; $N + $N; $N - $N; $N * $N; $N / $N; $N ^ $N; -$N; ($Q) / ($Q); ($N <=> $N); \
    acos($P); asin($N); atan($N); atan2($N, $N); sin($N); cos($N); tan($N); ceil($N); floor($N); \
    exp($N); pow($N, $N); sqrt($N); hypot($N, $N); log($N); log10($N); fmod($N, $N); ($N).max($N); \
    dropUnit($Q); double($I); double('$S'); beta($S, $S$R); chi_square($C$R); student_t($C$R); lognormal($N, $N$R); \
    weibull($S, $S$R); normal($N, $N$R); uniform(-$S, $N$R)";
const QUANTITIES: &str = "$W; $Q + $Q; $Q - $Q; $N * $Q; ($Q) / ($N); -$Q; $U($Q); $U($N); fabs($Q); \
    fmod($Q, $Q); min($Q, $Q); max($Q, $Q); convertUnit($Q, '$U'); replaceUnit($N, '$U'); \
    double('$S $U'); double(string($Q)); uniform(-$S$U, $Q$R); exponential($Q$R); normal($Q, $Q$R); \
    truncnormal($S$U, $Q$R); gamma_d($S, $Q$R); erlang_k($C, $Q$R); cauchy($Q, $Q$R); \
    triang(-$S$U, 0$U, $Q$R); weibull($Q, $Q$R); pareto_shifted($S, $Q, $Q$R)";
const WHOLE_QUANTITIES: &str =
    "$W + $W; $W - $W; $I * $W; ($W) % 7$U; int($Q); $U($I); $C $U $C $U; max($W, $W)";
const TEXTS: &str = "$T + $T; string($A); unitOf($Q); substring($T, $C); substring($T, 1, $C); \
    substringBefore($T, $T); substringAfter($T, $T); substringBeforeLast($T, $T); \
    substringAfterLast($T, $T); tail($T, $C); replace($T, $T, $T); replace($T, 'ab', $T, 1); \
    replaceFirst($T, $T, $T); trim($T); choose($C, 'a b  c ' + $T); toUpper($T); toLower($T); \
    string([$A, $Q]); string({b: $A, 'a': [$T]}); string({k: [$A]}.get('k'))";
const ANYTHING: &str = "$B; $I; $N; $Q; $Q; $W; $T; $I $O $I $O $I; $A $O $A; \
    undefined; nullptr";
const ANY_TYPE: &str =
    "($B ? $X : $X); $B ? $X : $X; ($X); select(1, $A, $X); [$X].get(0); {k: $X}.get('k')";

pub(super) struct Generator {
    rng: Mt,
    /// Those of the dimension that the current case is about.
    units: Vec<&'static str>,
}

impl Generator {
    pub(super) fn new(seed: u32) -> Self {
        Self { rng: Mt::new(seed), units: Vec::new() }
    }

    /// A parameter's declaration and an expression.
    pub(super) fn case(&mut self) -> Vec<String> {
        self.units = self.pick(&units::by_dimension());
        let targets = [
            ("any", 'A'),
            ("any", 'Q'),
            ("any", 'W'),
            ("any", 'T'),
            ("bool", 'B'),
            ("int", 'I'),
            ("int $U", 'W'),
            ("double", 'N'),
            ("double $U", 'Q'),
            ("string", 'T'),
        ];
        let (declaration, kind) = self.pick(&targets);
        let depth = self.rng.random_range(1..=3);
        vec![self.fill(declaration, kind, 0), self.expression(kind, depth)]
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.random_range(0..choices.len())].clone()
    }

    fn one_of(&mut self, choices: &'static str) -> &'static str {
        self.pick(&choices.split("; ").collect::<Vec<_>>())
    }

    fn expression(&mut self, kind: char, depth: u32) -> String {
        let kind = if "BINQWT".contains(kind) && self.rng.random_ratio(1, 40) { 'A' } else { kind };
        let templates = match kind {
            'A' if depth == 0 => "$B; $I; $N; $Q; $W; $T",
            _ if depth == 0 || !"BINQWTA".contains(kind) => return self.literal(kind),
            _ if self.rng.random_ratio(1, 10) => ANY_TYPE,
            'B' => BOOLS,
            'I' => INTEGERS,
            'N' => NUMBERS,
            'Q' => QUANTITIES,
            'W' => WHOLE_QUANTITIES,
            'T' => TEXTS,
            _ => ANYTHING,
        };
        let template = self.one_of(templates);
        self.fill(template, kind, depth.saturating_sub(1))
    }

    /// `$X` is another expression of the same kind.
    fn fill(&mut self, template: &str, kind: char, depth: u32) -> String {
        let mut pieces = template.split('$');
        let mut text = pieces.next().unwrap().to_owned();
        for piece in pieces {
            let hole = piece.chars().next().unwrap();
            let depth = if self.rng.random_ratio(1, 3) { 0 } else { depth };
            text += &self.expression(if hole == 'X' { kind } else { hole }, depth);
            text += &piece[1..];
        }
        text
    }

    fn literal(&mut self, kind: char) -> String {
        let is_odd = self.rng.random_ratio(1, 12);
        let fraction = f64::from(self.rng.random_range(1..1000)) / 1000.0;
        match kind {
            'B' => self.one_of("true; false").into(),
            'C' => self.rng.random_range(0..8).to_string(),
            'I' if is_odd => {
                self.one_of("0; -1; 0x1F; 010; 64; -64; 4294967301; 9007199254740993").into()
            }
            'I' => self.rng.random_range(-5..200).to_string(),
            'N' if is_odd => {
                self.one_of("0.0; -0.0; nan; inf; -inf; .5; 1e300; 1E-7; 2; -3").into()
            }
            'N' => format!("{fraction}e{}", self.rng.random_range(-2..4)),
            'P' => fraction.to_string(),
            'S' => format!("{:.2}", 0.01 + fraction * self.pick(&[1.0, 3.0, 40.0])),
            'Q' if is_odd => format!("{} {}", self.literal('N'), self.literal('U')),
            'Q' => format!("{fraction}e{}{}", self.rng.random_range(-7..9), self.literal('U')),
            'W' => format!("{} {}", self.literal('I'), self.literal('U')),
            'U' if self.rng.random_ratio(1, 40) => self.one_of("s; Meters; dBm; foo; bytes").into(),
            'U' => self.pick(&self.units.clone()).into(),
            'O' => {
                let signs = BINARY.iter().map(|row| row.1).filter(|&sign| sign != "%");
                self.pick(&Vec::from_iter(signs)).into()
            }
            'R' => self.one_of("; ; , 1; , 0").into(),
            _ => self
                .one_of(r#"''; 'a'; "ab"; 'b'; 'abab.aab'; ' A b '; "\t\"\x01"; 'true'; '12'"#)
                .into(),
        }
    }
}
