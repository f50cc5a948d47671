local NUMBER, MINUS, PLUS, TIMES = 0, 1, 2, 3
local function build(depth, key)
  if depth == 0 then return { NUMBER, key % 10 }
  elseif key % 5 == 0 then return { MINUS, (build(depth - 1, key + 1)) }
  elseif key % 2 == 0 then return { PLUS, build(depth - 1, 3 * key + 1), (build(depth - 1, key + 3)) }
  else return { TIMES, build(depth - 1, 3 * key + 2), (build(depth - 1, key + 5)) }
  end
end
local function value(e)
  local kind = e[1]
  if kind == NUMBER then return e[2]
  elseif kind == MINUS then return 1000003 - value(e[2])
  elseif kind == PLUS then return (value(e[2]) + value(e[3])) % 1000003
  else return value(e[2]) * value(e[3]) % 1000003
  end
end
local total = 0
for key = 1, 300 do total = total + value(build(14, key)) end
print(total)
