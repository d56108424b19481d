! A batch reactor in which A -> B -> C, both steps of first order.
! It reads the deck reactor.inp and writes the listing reactor.out.
program reactor
  use, intrinsic :: iso_fortran_env, only: real64
  implicit none
  integer, parameter :: steps_per_sample = 50
  character(len=72) :: title
  real(real64) :: k1, k2, a0, interval, c(2)
  integer :: deck, listing, samples, i, j

  open (newunit=deck, file='reactor.inp', status='old', action='read')
  read (deck, '(A72)') title
  read (deck, '(3F10.0)') k1, k2, a0
  read (deck, '(I10, F10.0)') samples, interval
  close (deck)
  if (min(k1, k2, a0) < 0) error stop 'NEGATIVE RATE OR CHARGE'

  open (newunit=listing, file='reactor.out', status='replace', action='write')
  write (listing, '(1X, A, //, A10, 2A16)') trim(title), 'TIME', 'CONC A', 'CONC B'
  c = [a0, 0.0_real64]
  do i = 1, samples
    do j = 1, steps_per_sample
      call runge_kutta(c, interval/steps_per_sample)
    end do
    write (listing, '(F10.2, 2D16.7)') i*interval, c
  end do
  write (listing, '(/, 1X, A)') 'NORMAL END OF RUN'
  close (listing)

contains

  pure function rates(y)
    real(real64), intent(in) :: y(2)
    real(real64) :: rates(2)
    rates = [-k1*y(1), k1*y(1) - k2*y(2)]
  end function rates

  pure subroutine runge_kutta(y, h)
    real(real64), intent(inout) :: y(2)
    real(real64), intent(in) :: h
    real(real64), dimension(2) :: r1, r2, r3, r4
    r1 = rates(y)
    r2 = rates(y + h/2*r1)
    r3 = rates(y + h/2*r2)
    r4 = rates(y + h*r3)
    y = y + h/6*(r1 + 2*r2 + 2*r3 + r4)
  end subroutine runge_kutta

end program reactor
