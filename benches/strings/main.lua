local buffer = require("string.buffer")
local function say(text)
  local said, i = buffer.new(), 1
  while i <= #text do
    local run = 1
    while i + run <= #text and text:byte(i + run) == text:byte(i) do run = run + 1 end
    said:put(run, text:sub(i, i)); i = i + run
  end
  return said:tostring()
end
local total = 0
for seed = 1, 300 do
  local text = tostring(seed)
  for _ = 1, 32 do text = say(text) end
  total = total + #text
end
print(total)
