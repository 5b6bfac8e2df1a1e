//! Generates ini files with a query about them. About a third are faulty, most by design.

use super::cases::Case;
use crate::dice::Dice;

const KEYS: &str = "**.sf | **.node[0..3].**.x | *.gw[*].power | Net.{a-c}*.y | **.n{2..}.**z \
    | **.app[0].typename | **.é | *.a.* | **.rng-0 | **.vector-recording | **.x.scalar-recording";
const PLAIN_VALUES: &str = "1 | 14dBm | \"a # b\" | \"q\\\"#\" # c | uniform(0s,  1s)\t | default \
    |  | a=b | $x | 'a#b' | {a: [1,\n  2]} | 1 + \\\n2 | 1 + # one\n\t2 # two\n   # three\n + 3 \
    | \"ab\\\n  cd\" | \"é\" | 5 \\\n";
const ITEMS: &str = "1 | 2 | 7 | 12 | 0.5 | -3 | 1..3 | 0..4 step 2 | 3..1 step -1 \
    | 0.1..0.3 step 0.1 | 2..1 | 1 .. 2 | 1e6..2e6 step 1e6 | 1/3..1 | 1...5 step -0.5 | 2^1..sqrt(9) \
    | 1e-5..2e-5 step 1e-5 | 1s..2s | 1..3 step 0 | 1234567..1234568";
const WORDS: &str = "10s | \"a b\" | \"x,y\" | \"a_#/\\\"\" | f(1, 2) | [1,2] | {a: 1} | true | 'c,' \
    | \"é\" |  | a-b | 1+1 | \"}\" | !a | \"a\\tb\"";
const PREDEFINED: &str = "configname | runnumber | repetition | network | iterationvars | seedset \
    | iterationvarsf | iterationvarsd | resultdir | experiment | measurement | replication | inifile";
const OPTIONS: &str = "repeat = 2 | repeat = 3 | repeat = 1+1 | repeat = 0 | network = Net \
    | network = \"a.\" + \"B\" | seed-set = ${repetition} | seed-set = ${runnumber} * 2 + 1 \
    | seed-set = ${3, 5} | result-dir = out/${configname} | resultdir-subdivision = true \
    | runnumber-width = 3 | experiment-label = \"e ${network}\" | abstract = true \
    | measurement-label = ${experiment} | replication-label = r${seedset} | sim-time-limit = 5m \
    | description = a, b | seed-1-mt = 4 | seed-0-lcg32 = 1 | qtenv-anything = 1 | *-limit = 1s \
    | constraint = | # comment | # swallows \\\nrepeat = 5 | \t | ";
const FAULTS: &str = "; old |  **.indented = 1 | \n  # indented | no equals sign | = 1 | [Open \
    | [] | [Config 1st] | [Config a b] | [Config A.B] | [A] | [General] | [A] x | **.s = \"open \
    | include missing.ini | include omnetpp.ini | include | #% old-wildcards | sim-time-limt = 1s \
    | numberOfNodes = 3 | vector-recording = true | **.sim-time-limit = 1s | **.vector-* = true \
    | **.no-such = 1 | simtime-resolution = ns | typename = A | extends = Nowhere | extends = A \
    | extends = C, C | **.u = ${undefined} | **.u = ${repetition=1,2} | **.u = ${a=1} \
    | **.u = ${$nobody, 1} | **.u = ${1,2 ! nobody} | **.u = ${p=$q} ${q=$p} | **.u = ${(1, 2} \
    | **.u = ${1), 2} | **.u = ${it's, 2} | **.u = ${u v} | **.u = ${\"../a\", \"b\"} \
    | **.u = ${u=} | **.u = ${1..true} | **.u = ${1..} | **.u = ${p=${q},1} ${q=1,2} \
    | repeat = 1.5 | repeat = ${2} | seed-set = 0.5 | seed-set = ${seedset} | constraint = 1 \
    | constraint = $runnumber > 0 | network = ${resultdir} | iteration-nesting-order = nobody \
    | iteration-nesting-order = *, * | seed-x-mt = 1 | tkenv-default-run = 1 | network = \"a\" b";
const OVERRIDES: &str = "--repeat=2 | --network=Other | --**.sf=9 | --*.z=${repetition} | --seed-set=7 \
    | --vector-recording=false | --**.b.rng-1=0 | --result-dir=a=b | --repeat=1 | --**.sf=10 \
    | --constraint=$repetition==0 | --no-such=1 | --**.repeat-x=1 | --**.num-rngs=2 | --network=";
const RUN_LISTS: &str = "0 | 0,1 | 1..2 | 0-1, 0 | 2..1 | 0, |  0 .. 1 | 99 | 0 1 | 0.. | , |  ";
const QUERIES: &str = "runs | runs | runconfig | runconfig | runconfig | rundetails | runnumbers \
    | numruns | sectioninheritance | RUNS";

struct Writer {
    dice: Dice,
    /// The variables so far, and whether all values of each are numbers.
    variables: Vec<(String, bool)>,
    /// Keeps the number of runs small.
    loops: usize,
    case: Case,
}

pub(super) fn generate(seed: u32) -> Case {
    let dice = Dice::new(seed);
    let mut writer = Writer { dice, variables: Vec::new(), loops: 0, case: Case::default() };
    let config = writer.write_files();
    writer.write_arguments(config);
    writer.case
}

impl Writer {
    /// Returns the last section, which as a rule inherits from the others.
    fn write_files(&mut self) -> &'static str {
        let names = &["General", "A", "B-2", "C", "_d@é"][..1 + self.dice.below(5)];
        let mut lines = Vec::new();
        for (at, name) in names.iter().enumerate() {
            if at > 0 || !self.dice.one_in(4) {
                lines.push(
                    self.dice.among("[Config N] | [N] | [ Config  N ] # c").replace('N', name),
                );
            }
            if at > 1 {
                let mut parents = vec![names[at - 1]];
                parents.extend(names[..at - 1].iter().rev().filter(|_| self.dice.one_in(2)));
                if self.dice.one_in(12) {
                    parents.reverse();
                }
                lines.push(format!("extends = {}", parents.join(self.dice.among(", | , | ,\n  "))));
            }
            (0..self.dice.below(5)).for_each(|_| lines.push(self.line()));
            if self.dice.one_in(6) {
                lines.push(self.include(at));
            }
        }
        if self.dice.one_in(4) {
            lines.insert(self.dice.below(lines.len() + 1), self.dice.among(FAULTS).into());
        }
        let text = lines.join("\n") + self.dice.among("\n |  | \n\n");
        let text = if self.dice.one_in(8) { text.replace('\n', "\r\n") } else { text };
        self.case.files.insert("omnetpp.ini".into(), text);
        names[names.len() - 1]
    }

    fn include(&mut self, number: usize) -> String {
        let heading = self.dice.among(" | [General] | [Config A] | [Other]");
        let outer =
            format!("{}\n{heading}\ninclude ../inner{number}.ini\n**.after = 1", self.line());
        self.case.files.insert(format!("süb dir/{number}.ini"), outer);
        let inner = self.line();
        self.case.files.insert(format!("inner{number}.ini"), inner);
        format!("include\tsüb dir/{number}.ini  # comment\n**.resumed = 1")
    }

    fn line(&mut self) -> String {
        match self.dice.below(12) {
            0..3 => self.dice.among(OPTIONS).into(),
            3 => format!("constraint = {}", self.condition()),
            4 if !self.variables.is_empty() => {
                let form = self.dice.among("repetition | V | V, * | *,V | repetition, *, V");
                let name = self.dice.pick(&self.variables).0;
                format!("iteration-nesting-order = {}", form.replace('V', &name))
            }
            _ => [self.dice.among(KEYS), self.dice.among(" = | = | \t=\t"), &self.value()].concat(),
        }
    }

    fn value(&mut self) -> String {
        match self.dice.below(10) {
            0..5 if self.loops < 3 => self.iteration(),
            5 if self.loops < 2 => format!("{}s + {}", self.iteration(), self.iteration()),
            6 => format!("\"${{{}}}\"", self.dice.among(PREDEFINED)),
            7 if !self.variables.is_empty() => {
                format!("2 * ${{ {} }}", self.dice.pick(&self.variables).0)
            }
            _ => self.dice.among(PLAIN_VALUES).into(),
        }
    }

    fn iteration(&mut self) -> String {
        let numeric = !self.dice.one_in(4);
        let mut items = Vec::new();
        for _ in 0..=self.dice.below(2) {
            items.push(match self.dice.below(6) {
                _ if !numeric => self.dice.among(WORDS).into(),
                0 => {
                    let form = self.dice.among("$V | 2*$V | $V..$V+1 | ${V}..${V} | 1..($V>1?2:0)");
                    form.replace('V', &self.number_variable())
                }
                _ => self.dice.among(ITEMS).to_owned(),
            });
        }
        // OMNeT++ reads past the end of a value after `${}`.
        let mut text =
            items.join(self.dice.among(", | , |  ,\n ")) + if numeric { "" } else { ", 0" };
        if !self.variables.is_empty() && self.dice.one_in(4) {
            let partner = self.dice.pick(&self.variables).0;
            text += &format!("{}{partner}", self.dice.among(", 4..9 ! | , 4..9! | , 4..9 !  | !"));
        }
        self.loops += 1;
        if self.dice.one_in(4) {
            return format!("${{{text}}}");
        }
        let name = ["a", "sf", "_n2"][self.loops - 1];
        self.variables.push((name.into(), numeric));
        format!("${{{name}{}{text}}}", self.dice.among("= |  = "))
    }

    fn number_variable(&mut self) -> String {
        let numeric = self.variables.iter().filter(|(_, numeric)| *numeric);
        let names: Vec<_> = numeric.map(|(name, _)| name.as_str()).chain(["repetition"]).collect();
        self.dice.pick(&names).into()
    }

    fn condition(&mut self) -> String {
        let forms = "$V > 1 | $V != $W | $V = 1 || $W = 2 | ($V) <= ($W) && true | ${V} < 3 \
            | \"$V=\" != \"2=\" | !($V >= 7) | \"$V\" =~ \"{0-2}*\"";
        let form = self.dice.among(forms);
        form.replace('V', &self.number_variable()).replace('W', &self.number_variable())
    }

    fn write_arguments(&mut self, config: &str) {
        let mut arguments = vec!["-q".to_owned(), self.dice.among(QUERIES).into()];
        let config =
            if self.dice.one_in(10) { self.dice.among("General | A | Other") } else { config };
        arguments.extend(["-c".into(), config.into()]);
        match self.dice.below(10) {
            0 => arguments.extend(["-r".into(), self.dice.among(RUN_LISTS).into()]),
            1 => arguments.extend(["-r".into(), self.condition()]),
            2 => arguments.push("-r$runnumber % 2 == 0 && \"$configname\" != \"A\"".into()),
            _ => {}
        }
        while self.dice.one_in(5) {
            let pair = self.dice.among(OVERRIDES);
            let words = if self.dice.one_in(3) { 2 } else { 1 };
            arguments.extend(pair.splitn(words, '=').map(Into::into));
        }
        if self.dice.one_in(8) {
            let second = self.line();
            self.case.files.insert("second.ini".into(), second);
            arguments.extend(["second.ini", "-f", "omnetpp.ini"].map(Into::into));
        }
        // opp_run starts the list of sections with an empty line, which belongs to its banner.
        if self.dice.one_in(2) || arguments[1] == "sectioninheritance" {
            arguments.push("-s".into());
        }
        self.case.arguments = arguments;
    }
}
