-- Mends a typo in lock.pmc as a user of Neovim would, and saves what the editor saw in seen.json.

local function wait_for(what, condition)
  assert(vim.wait(60000, condition, 10), "timed out waiting for " .. what)
end

local function ask(method)
  local cursor = vim.lsp.util.make_position_params(0, "utf-16")
  local _, reply = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, cursor, 60000))
  return reply.result
end

local seen = {}

wait_for("the error", function() return #vim.diagnostic.get(0) > 0 end)
local typo = vim.diagnostic.get(0)[1]
seen.marked = vim.api.nvim_buf_get_text(0, typo.lnum, typo.col, typo.lnum, typo.end_col, {})[1]
vim.api.nvim_buf_set_text(0, typo.lnum, typo.col, typo.lnum, typo.end_col, { "crit" })
wait_for("the error to go", function() return #vim.diagnostic.get(0) == 0 end)

vim.api.nvim_win_set_cursor(0, { typo.lnum + 1, typo.col })
seen.hover = ask("hover").contents.value
vim.lsp.buf.definition()
wait_for("the jump", function() return vim.fn.line(".") ~= typo.lnum + 1 end)
seen.definition = vim.fn.getline("."):sub(vim.fn.col("."))

vim.fn.append(".", "  idle → idle when ¬(ahe")
vim.cmd("normal! j$")
seen.completed = {}
for _, item in ipairs(ask("completion")) do
  if vim.startswith(item.label, "ahe") then
    table.insert(seen.completed, item.label)
  end
end

vim.fn.writefile({ vim.json.encode(seen) }, "seen.json")
vim.cmd("quitall!")
