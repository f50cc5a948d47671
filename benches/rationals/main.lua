-- A fraction is two values, so that none needs a table.
local function reduced(p, q)
  local a, b = p, q
  while b ~= 0 do a, b = b, a % b end
  return p / a, q / a
end
local function add(p, q, r, s) return reduced(p * s + r * q, q * s) end
local function mul(p, q, r, s) return reduced(p * r, q * s) end
local coefficients = { { 1, 2 }, { 2, 3 }, { 3, 4 }, { 1, 6 } }
local function value(xp, xq)
  local p, q = 0, 1
  for _, c in ipairs(coefficients) do
    p, q = mul(p, q, xp, xq)
    p, q = add(p, q, c[1], c[2])
  end
  return p, q
end
local total = 0
for q = 1, 800 do for p = 1, 800 do total = total + value(reduced(p, q)) % 1000 end end
print(total)
