//! A client of the language server, on its standard input and output.

use crate::support::Workspace;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout};

pub const URI: &str = "file:///a%20b/lock.pmc";

pub struct Client {
    server: Child,
    replies: BufReader<ChildStdout>,
    pub capabilities: Value,
    /// The lines of the document.
    lines: Vec<String>,
    _workspace: Workspace,
}

impl Client {
    pub fn start() -> Self {
        let workspace = Workspace::new();
        let mut command = workspace.command("promptmc lsp --stdio");
        let mut server = command.stderr(std::process::Stdio::inherit()).spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let (capabilities, lines) = (Value::Null, Vec::new());
        let mut client = Self { server, replies, capabilities, lines, _workspace: workspace };
        let reply = client.request("initialize", json!({ "capabilities": {} }));
        client.capabilities = reply["result"]["capabilities"].clone();
        client.notify("initialized", json!({}));
        let document = json!({ "uri": URI, "languageId": "pmc", "version": 0, "text": "" });
        client.notify("textDocument/didOpen", json!({ "textDocument": document }));
        client.diagnostics();
        client
    }

    fn send(&mut self, message: &Value) {
        let body = message.to_string();
        let frame = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        self.server.stdin.as_mut().unwrap().write_all(frame.as_bytes()).unwrap();
    }

    fn receive(&mut self) -> Value {
        let mut header = String::new();
        while !header.ends_with("\r\n\r\n") {
            let read = self.replies.read_line(&mut header).unwrap();
            assert!(read > 0, "the server has ended, on:\n{}", self.lines.join("\n"));
        }
        let length = header.trim().strip_prefix("Content-Length: ").unwrap();
        let mut body = vec![0; length.parse().unwrap()];
        self.replies.read_exact(&mut body).unwrap();
        serde_json::from_slice(&body).unwrap()
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }));
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(&json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params }));
        self.receive()
    }

    pub fn diagnostics(&mut self) -> Vec<Value> {
        let message = self.receive();
        assert_eq!(message["method"], "textDocument/publishDiagnostics");
        assert_eq!(message["params"]["uri"], URI);
        message["params"]["diagnostics"].as_array().unwrap().clone()
    }

    /// Replaces the document, and returns its diagnostics.
    pub fn change(&mut self, text: &str) -> Vec<Value> {
        self.lines = text.replace("\r\n", "\n").split(['\n', '\r']).map(str::to_owned).collect();
        let params = json!({
            "textDocument": { "uri": URI, "version": 1 },
            "contentChanges": [{ "text": text }],
        });
        self.notify("textDocument/didChange", params);
        self.diagnostics()
    }

    /// Replaces the document, and makes a request at the place that `‸` marks in it.
    pub fn ask(&mut self, method: &str, marked: &str) -> Value {
        self.change(&marked.replace('‸', ""));
        self.ask_at(method, &position(marked, '‸'))
    }

    pub fn ask_at(&mut self, method: &str, position: &Value) -> Value {
        let params = json!({ "textDocument": { "uri": URI }, "position": position });
        let reply = self.request(&format!("textDocument/{method}"), params);
        reply.get("result").unwrap_or_else(|| panic!("{reply}")).clone()
    }

    /// The text at these columns, which must lie within the line and split no character.
    fn text_at(&self, line: u64, start: u64, end: u64) -> String {
        let units: Vec<u16> = self.lines[line as usize].encode_utf16().collect();
        String::from_utf16(&units[start as usize..end as usize]).unwrap()
    }

    pub fn text_in(&self, range: &Value) -> String {
        let number = |end: &str, field: &str| range[end][field].as_u64().unwrap();
        assert_eq!(number("start", "line"), number("end", "line"));
        self.text_at(
            number("end", "line"),
            number("start", "character"),
            number("end", "character"),
        )
    }

    /// The text and the type of each semantic token.
    pub fn tokens(&mut self) -> Vec<(String, String)> {
        let params = json!({ "textDocument": { "uri": URI } });
        let reply = self.request("textDocument/semanticTokens/full", params);
        let data: Vec<u64> = serde_json::from_value(reply["result"]["data"].clone()).unwrap();
        let types = &self.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"];
        let (mut line, mut column) = (0, 0);
        let decode = |token: &[u64]| {
            line += token[0];
            column = if token[0] == 0 { column + token[1] } else { token[1] };
            let name = types[token[3] as usize].as_str().unwrap();
            (self.text_at(line, column, column + token[2]), name.to_owned())
        };
        data.chunks(5).map(decode).collect()
    }

    /// Sends `exit`, and returns the exit code.
    pub fn exit(mut self) -> i32 {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code().unwrap()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        // This closes the server's input first, at which it ends.
        self.server.wait().unwrap();
    }
}

/// The position of `mark` in a text, in which the marks `‸` and `⌖` take no room.
pub fn position(marked: &str, mark: char) -> Value {
    let before = marked.split(mark).next().unwrap().replace(['‸', '⌖'], "");
    let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
    json!({ "line": before.matches('\n').count(), "character": column })
}
