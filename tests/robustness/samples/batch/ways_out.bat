echo x > ..\OUTSIDE
echo x >> UP\NEW
echo x > DANGLE
copy F LINK
copy ABSOLUTE z:\..\NEW
type ../OUTSIDE < c:\..\..\OUTSIDE
ren F ..\NEW
md SUB\..\..\NEW
del d:F
del UP\*.*
