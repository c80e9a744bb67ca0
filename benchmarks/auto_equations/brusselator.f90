! The Brusselator on MODES cosines, as contin truncates it: the state is (u_0, v_0, u_1, ...).
! A product's Jacobian is read off its cosine series, so it costs MODES^2 and not MODES^3.
module galerkin
  implicit none
  integer, parameter :: n = MODES, nodes = 2*n
  double precision, parameter :: pi = acos(-1d0), a = 2, d1 = 0.008d0, d2 = 0.004d0, length = 0.5d0
  double precision :: waves(nodes, 0:2*n - 2), amplitudes(0:n - 1), rates(0:n - 1)
  logical :: ready = .false.
contains
  subroutine prepare()
    integer :: j, k
    waves = reshape([((cos(pi*k*(j - 0.5d0)/nodes), j = 1, nodes), k = 0, 2*n - 2)], shape(waves))
    amplitudes = [1d0, (sqrt(2d0), k = 1, n - 1)]
    rates = [((pi*k/length)**2, k = 0, n - 1)]
    ready = .true.
  end subroutine
end module

subroutine func(ndim, state, icp, par, ijac, f, dfdu, dfdp)
  use galerkin
  implicit none
  integer :: ndim, icp(*), ijac, j, k
  double precision :: state(2, 0:n - 1), par(*), f(2, 0:n - 1)
  double precision :: dfdu(2, 0:n - 1, 2, 0:n - 1), dfdp(2, 0:n - 1, *)
  double precision :: u(nodes), v(nodes), cubic(0:n - 1), by_u(0:2*n - 2), by_v(0:2*n - 2), factor

  if (.not. ready) call prepare()
  u = matmul(waves(:, :n - 1), amplitudes*state(1, :))
  v = matmul(waves(:, :n - 1), amplitudes*state(2, :))
  cubic = amplitudes*matmul(u*u*v, waves(:, :n - 1))/nodes
  f(1, :) = cubic - (d1*rates + par(1) + 1)*state(1, :)
  f(2, :) = par(1)*state(1, :) - d2*rates*state(2, :) - cubic
  f(1, 0) = f(1, 0) + a
  if (ijac == 0) return

  by_u = matmul(2*u*v, waves)
  by_v = matmul(u*u, waves)
  do k = 0, n - 1
    do j = 0, n - 1
      factor = amplitudes(j)*amplitudes(k)/(2*nodes)
      dfdu(1, j, 1, k) = factor*(by_u(j + k) + by_u(abs(j - k)))
      dfdu(1, j, 2, k) = factor*(by_v(j + k) + by_v(abs(j - k)))
      dfdu(2, j, :, k) = -dfdu(1, j, :, k)
    end do
    dfdu(1, k, 1, k) = dfdu(1, k, 1, k) - d1*rates(k) - par(1) - 1
    dfdu(2, k, 1, k) = dfdu(2, k, 1, k) + par(1)
    dfdu(2, k, 2, k) = dfdu(2, k, 2, k) - d2*rates(k)
  end do
  if (ijac == 1) return
  dfdp(1, :, 1) = -state(1, :)
  dfdp(2, :, 1) = state(1, :)
end subroutine

! An equilibrium between the Hopf points of modes 0 and 1.
subroutine stpnt(ndim, state, par, t)
  use galerkin
  implicit none
  integer :: ndim
  double precision :: state(ndim), par(*), t
  par(1) = 5.3d0
  state = 0
  state(:2) = [a, par(1)/a]
end subroutine
