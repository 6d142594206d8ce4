// Starts `shop lsp` for .shop files.
const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const command = workspace.getConfiguration("shoplang").get("command");
  client = new LanguageClient("shoplang", { command, args: ["lsp"] }, { documentSelector: [{ language: "shop" }] });
  return client.start();
};

exports.deactivate = () => client?.stop();
