local min = math.min
local function letters(n, seed)
  local a = {}
  for i = 1, n do seed = seed * 48271 % 2147483647; a[i] = seed % 4 end
  return a
end
local function distance(a, b)
  local above = {}
  for j = 0, #b do above[j] = j end
  for i = 1, #a do
    local row, x = {}, a[i]
    for j = 0, #b do row[j] = i end
    for j = 1, #b do row[j] = min(min(row[j - 1], above[j]) + 1, above[j - 1] + (x == b[j] and 0 or 1)) end
    above = row
  end
  return above[#b]
end
print(distance(letters(10000, 1), letters(10000, 2)))
