! Lorenz's equations, with r as the first parameter.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer :: ndim, icp(*), ijac
  double precision :: u(3), par(*), f(3), dfdu(3, 3), dfdp(3, *)
  double precision, parameter :: b = 8d0/3

  f = [10*(u(2) - u(1)), (par(1) - u(3))*u(1) - u(2), u(1)*u(2) - b*u(3)]
  if (ijac == 0) return
  dfdu(1, :) = [-10d0, 10d0, 0d0]
  dfdu(2, :) = [par(1) - u(3), -1d0, -u(1)]
  dfdu(3, :) = [u(2), u(1), -b]
  if (ijac == 1) return
  dfdp(:, 1) = [0d0, u(1), 0d0]
end subroutine

! An equilibrium below the Hopf point.
subroutine stpnt(ndim, u, par, t)
  implicit none
  integer :: ndim
  double precision :: u(3), par(*), t
  par(1) = 22
  u = [sqrt(56d0), sqrt(56d0), 21d0]
end subroutine
