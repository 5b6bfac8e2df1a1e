//! Pages in headless Chromium, watched through its DevTools protocol on a pipe.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use serde_json::{Value, json};

use super::scalars;
use crate::support::{Workspace, bundled};

const MARKUP: &str =
    "</title></text></svg><img src=x onerror=alert(1)><script>document.title='run'</script>&amp;";

struct Browser {
    process: Child,
    messages: mpsc::Receiver<Value>,
    calls: u64,
    session: Value,
    events: Vec<Value>,
}

#[derive(Debug)]
struct Visit {
    /// Beside the page itself.
    requests: Vec<Value>,
    complaints: Vec<Value>,
    text: String,
    /// The elements that only a name could have brought.
    strangers: u64,
    pictures: u64,
}

fn chromium() -> Option<PathBuf> {
    let folders = Vec::from_iter(std::env::split_paths(&std::env::var_os("PATH")?));
    let names = ["chromium", "chromium-browser", "google-chrome"].into_iter();
    let mut paths = names.flat_map(|name| folders.iter().map(move |folder| folder.join(name)));
    std::env::var_os("FLORUST_CHROMIUM")
        .map(PathBuf::from)
        .or_else(|| paths.find(|path| path.is_file()))
}

impl Browser {
    fn start(program: &Path, profile: &Path) -> Self {
        let mut command = Command::new("sh");
        // It reads from descriptor 3 and writes to 4.
        command.args(["-c", r#"exec "$@" 3<&0 4>&1 </dev/null >/dev/null"#, "sh"]).arg(program);
        command.args([
            "--headless",
            "--remote-debugging-pipe",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
        ]);
        command.args([
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
        ]);
        command.args(rustix::process::geteuid().is_root().then_some("--no-sandbox"));
        command.arg(format!("--user-data-dir={}", profile.display()));
        let mut process = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let (output, (sender, messages)) =
            (BufReader::new(process.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            output
                .split(0)
                .map_while(Result::ok)
                .try_for_each(|own| sender.send(serde_json::from_slice(&own).unwrap()))
        });
        let mut browser =
            Self { process, messages, calls: 0, session: Value::Null, events: Vec::new() };
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attached = browser.call(
            "Target.attachToTarget",
            json!({ "targetId": target["targetId"], "flatten": true }),
        );
        browser.session = attached["sessionId"].clone();
        for domain in ["Page", "Network", "Runtime", "Log"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser
    }

    fn next(&self) -> Value {
        self.messages.recv_timeout(Duration::from_secs(120)).expect("Chromium does not answer")
    }

    fn call(&mut self, method: &str, parameters: Value) -> Value {
        self.calls += 1;
        let mut call = json!({ "id": self.calls, "method": method, "params": parameters });
        if !self.session.is_null() {
            call["sessionId"] = self.session.clone();
        }
        self.process.stdin.as_ref().unwrap().write_all(format!("{call}\0").as_bytes()).unwrap();
        loop {
            match self.next() {
                mut answer if answer["id"] == self.calls => {
                    return answer.get_mut("result").expect(method).take();
                }
                event => self.events.push(event),
            }
        }
    }

    fn visit(&mut self, page: &Path) -> Visit {
        self.events.clear();
        self.call("Page.navigate", json!({ "url": format!("file://{}", page.display()) }));
        while !self.events.iter().any(|event| event["method"] == "Page.loadEventFired") {
            self.events.push(self.next());
        }
        let survey = "[document.body.innerText, ...['img, script', 'figure > svg']\
                      .map(own => document.querySelectorAll(own).length)]";
        let found =
            self.call("Runtime.evaluate", json!({ "expression": survey, "returnByValue": true }));
        let found = &found["result"]["value"];
        let of = |methods: &[&str]| {
            Vec::from_iter(
                self.events
                    .iter()
                    .filter(|event| methods.iter().any(|own| event["method"] == *own))
                    .cloned(),
            )
        };
        Visit {
            requests: of(&["Network.requestWillBeSent"]).split_off(1),
            complaints: of(&[
                "Log.entryAdded",
                "Runtime.consoleAPICalled",
                "Runtime.exceptionThrown",
            ]),
            text: found[0].as_str().unwrap().to_owned(),
            strangers: found[1].as_u64().unwrap(),
            pictures: found[2].as_u64().unwrap(),
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

#[test]
fn pages_load_nothing_raise_no_error_and_keep_markup_as_text() {
    let Some(program) = chromium() else {
        // Past the harness, which hides what a test prints.
        return writeln!(
            std::io::stderr(),
            "The report's test in a browser was skipped: it needs Chromium."
        )
        .unwrap();
    };
    let workspace = Workspace::new();
    for run in 0..4 {
        let value = format!("{}{MARKUP}", run % 2);
        workspace.write(
            &format!("odd/<b>{run}.sca"),
            scalars(MARKUP, (run, run / 2), &[(MARKUP, &value)], 700 + run, 9),
        );
    }
    workspace.expect(0, "report odd -o odd.html");
    workspace.write(
        "odd.trace",
        bundled("hata").replace("loRaGW[0]", MARKUP).replacen("successful=yes", "successful=no", 1),
    );
    workspace.expect(1, "report odd.trace -o trace.html");
    workspace.expect(0, "run ladder.ini -c Adr --sim-time-limit=4h");
    workspace.expect(0, "report results -o adr.html");
    workspace.write("control.html", "<img src=missing.png><svg><path d='M NaN'/></svg>");

    let mut browser = Browser::start(&program, &workspace.path("profile"));
    let control = browser.visit(&workspace.path("control.html"));
    assert!(
        control.requests.len() == 1 && control.complaints.len() >= 2 && control.strangers == 1,
        "{control:?}"
    );
    for (page, pictures, text) in
        [("odd.html", 7, MARKUP), ("trace.html", 1, MARKUP), ("adr.html", 9, "Losses by cause")]
    {
        let visit = browser.visit(&workspace.path(page));
        assert!(visit.requests.is_empty() && visit.complaints.is_empty(), "{page}: {visit:?}");
        assert!(visit.text.contains(text), "{page}: {visit:?}");
        assert_eq!((visit.strangers, visit.pictures), (0, pictures), "{page}");
    }
}
