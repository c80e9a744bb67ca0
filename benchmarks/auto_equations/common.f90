! On an orbit, the second parameter reports the largest modulus of a multiplier.
subroutine pvls(ndim, u, par)
  implicit none
  integer :: ndim, k
  double precision :: u(ndim), par(*)
  double precision, external :: getp
  par(2) = maxval([(hypot(getp('EIG', 2*k - 1, u), getp('EIG', 2*k, u)), k = 1, ndim)])
end subroutine

! AUTO links these, and calls none of them for periodic orbits.
subroutine bcnd
end subroutine

subroutine icnd
end subroutine

subroutine fopt
end subroutine
