use std::collections::BTreeMap;
use std::path::Path;

use super::{Basis, Tree};

/// `FLORUST_RELEASES` is a folder with the sources of each release, such as `flora-1.1.0`.
#[test]
#[ignore = "needs the sources of every release, and rewrites digests.txt"]
fn refresh_digests() {
    let folder = std::env::var_os("FLORUST_RELEASES").unwrap();
    let mut rows = BTreeMap::<_, Vec<_>>::new();
    for basis in Basis::all() {
        let tree = Tree::read(&Path::new(&folder).join(format!("flora-{basis}"))).unwrap();
        assert!(tree.files.len() > 40, "{basis}");
        for file in &tree.files {
            let path = file.path.strip_prefix(&tree.sources).unwrap().display().to_string();
            rows.entry((path, file.digest.short())).or_default().push(basis.to_string());
        }
    }
    let rows =
        rows.iter().map(|((path, digest), all)| format!("{digest} {path} {}\n", all.join(" ")));
    let heading =
        "# The digest of a file's code, its path below src, and the releases that have it so.\n";
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/project/digests.txt");
    std::fs::write(path, heading.to_owned() + &String::from_iter(rows)).unwrap();
}
