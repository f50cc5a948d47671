local function sort(a, low, high)
  if low >= high then return end
  local pivot, i, j = a[math.floor((low + high) / 2)], low, high
  while i <= j do
    while a[i] < pivot do i = i + 1 end
    while a[j] > pivot do j = j - 1 end
    if i <= j then a[i], a[j] = a[j], a[i]; i = i + 1; j = j - 1 end
  end
  sort(a, low, j); sort(a, i, high)
end
local n, a, seed, check = 2000000, {}, 1, 0
for i = 1, n do seed = seed * 48271 % 2147483647; a[i] = seed end
sort(a, 1, n)
for i = 1, n do check = (check * 31 + a[i]) % 1000000007 end
print(check)
