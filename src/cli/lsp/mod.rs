//! `lsp`: a language server on standard input and output. It serves one message at a time, and reads
//! no file: the editor sends the whole text after each change.

mod diagnostics;
mod document;
mod highlight;
mod names;

use super::exit::{Exit, Failure};
use super::terminal;
use crate::base::error::Error;
use document::Document;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{self as lsp, Uri};
use serde_json::{Value, from_value, json};
use std::collections::{BTreeMap, BTreeSet};

pub fn run() -> Exit {
    let (connection, threads) = Connection::stdio();
    let mut server = Server { connection, documents: BTreeMap::new(), changed: BTreeSet::new() };
    let code = match server.initialize() {
        Ok(()) => server.serve()?,
        // The input has ended, and the thread that read it knows why.
        Err(cause) if cause.channel_is_disconnected() => 1,
        Err(cause) => return Err(broken_protocol(cause)),
    };
    drop(server);
    threads.join().map_err(broken_protocol)?;
    Ok(code)
}

fn broken_protocol(cause: impl std::fmt::Display) -> Failure {
    let error = Error::new(format!("cannot talk to the editor: {cause}"));
    error
        .help("`promptmc lsp` is for an editor to start; it speaks the Language Server Protocol")
        .into()
}

struct Server {
    connection: Connection,
    /// By their URIs.
    documents: BTreeMap<String, Document>,
    /// The documents whose diagnostics are out of date.
    changed: BTreeSet<String>,
}

impl Server {
    fn initialize(&self) -> Result<(), lsp_server::ProtocolError> {
        let highlighting = lsp::SemanticTokensOptions {
            legend: highlight::legend(),
            full: Some(lsp::SemanticTokensFullOptions::Bool(true)),
            ..Default::default()
        };
        let capabilities = lsp::ServerCapabilities {
            text_document_sync: Some(lsp::TextDocumentSyncKind::FULL.into()),
            definition_provider: Some(lsp::OneOf::Left(true)),
            hover_provider: Some(true.into()),
            completion_provider: Some(lsp::CompletionOptions::default()),
            semantic_tokens_provider: Some(highlighting.into()),
            ..Default::default()
        };
        let about = json!({ "name": "promptmc", "version": env!("CARGO_PKG_VERSION") });
        let (id, _) = self.connection.initialize_start()?;
        let result = json!({ "capabilities": capabilities, "serverInfo": about });
        self.connection.initialize_finish(id, result)
    }

    /// Serves until `exit` or the end of the input. The protocol wants the exit code 0 if `shutdown`
    /// came first, and else 1.
    fn serve(&mut self) -> Exit {
        let mut is_shut_down = false;
        while let Some(message) = self.next_message()? {
            match message {
                Message::Request(request) if is_shut_down => {
                    let (code, why) = (ErrorCode::InvalidRequest, "the server has shut down");
                    self.send(Response::new_err(request.id, code as i32, why.to_owned()))?;
                }
                Message::Request(request) => {
                    is_shut_down = request.method == request::Shutdown::METHOD;
                    self.send(self.respond(request))?;
                }
                Message::Notification(Notification { method, params }) => {
                    // A notification has no reply that could carry an error.
                    if let Err(cause) = self.take_note(&method, params) {
                        terminal::note(&format!("error: cannot read `{method}`: {cause}"));
                    }
                }
                Message::Response(_) => {}
            }
        }
        Ok(if is_shut_down { 0 } else { 1 })
    }

    /// Publishes diagnostics only when no message waits, so that fast typing builds up no backlog.
    fn next_message(&mut self) -> Result<Option<Message>, Failure> {
        if let Ok(message) = self.connection.receiver.try_recv() {
            return Ok(Some(message));
        }
        for name in std::mem::take(&mut self.changed) {
            let document = self.documents.get(&name);
            let params = json!({
                "uri": name,
                "version": document.map(|document| document.version),
                "diagnostics": document.map(diagnostics::of).unwrap_or_default(),
            });
            self.send(Notification::new(notification::PublishDiagnostics::METHOD.into(), params))?;
        }
        Ok(self.connection.receiver.recv().ok())
    }

    fn send(&self, message: impl Into<Message>) -> Result<(), Failure> {
        self.connection.sender.send(message.into()).map_err(|_| Failure::ClosedPipe)
    }

    fn take_note(&mut self, method: &str, params: Value) -> serde_json::Result<()> {
        match method {
            notification::DidOpenTextDocument::METHOD => {
                let opened = from_value::<lsp::DidOpenTextDocumentParams>(params)?.text_document;
                self.store(Document::new(opened.uri, opened.version, &opened.text));
            }
            notification::DidChangeTextDocument::METHOD => {
                let params: lsp::DidChangeTextDocumentParams = from_value(params)?;
                let lsp::VersionedTextDocumentIdentifier { uri, version } = params.text_document;
                if let Some(change) = params.content_changes.last() {
                    self.store(Document::new(uri, version, &change.text));
                }
            }
            notification::DidCloseTextDocument::METHOD => {
                let closed = from_value::<lsp::DidCloseTextDocumentParams>(params)?.text_document;
                self.documents.remove(closed.uri.as_str());
                self.changed.insert(closed.uri.as_str().to_owned());
            }
            _ => {}
        }
        Ok(())
    }

    fn store(&mut self, document: Document) {
        let name = document.uri.as_str().to_owned();
        self.changed.insert(name.clone());
        self.documents.insert(name, document);
    }

    fn respond(&self, Request { id, method, params }: Request) -> Response {
        let result = match method.as_str() {
            request::GotoDefinition::METHOD => self.at_cursor(params, names::definition),
            request::HoverRequest::METHOD => self.at_cursor(params, names::hover),
            request::Completion::METHOD => self.at_cursor(params, names::completions),
            request::SemanticTokensFullRequest::METHOD => {
                from_value(params).map(|params: lsp::SemanticTokensParams| {
                    json!(self.document(&params.text_document.uri).map(highlight::tokens))
                })
            }
            request::Shutdown::METHOD => Ok(Value::Null),
            _ => {
                let why = format!("`{method}` is not supported");
                return Response::new_err(id, ErrorCode::MethodNotFound as i32, why);
            }
        };
        match result {
            Ok(result) => Response::new_ok(id, result),
            Err(cause) => Response::new_err(id, ErrorCode::InvalidParams as i32, cause.to_string()),
        }
    }

    /// Answers a request about a position. For a document that is not open, the answer is null.
    fn at_cursor<T: serde::Serialize>(
        &self,
        params: Value,
        answer: fn(&Document, usize) -> T,
    ) -> serde_json::Result<Value> {
        let cursor: lsp::TextDocumentPositionParams = from_value(params)?;
        let document = self.document(&cursor.text_document.uri);
        Ok(json!(document.map(|document| answer(document, document.offset(cursor.position)))))
    }

    fn document(&self, uri: &Uri) -> Option<&Document> {
        self.documents.get(uri.as_str())
    }
}
