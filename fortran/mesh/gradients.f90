!> Conjugate gradients with the diagonal as preconditioner, in the form of Chronopoulos and Gear (1989), where
!> threads meet twice in an iteration instead of three times. They converge at any Courant number.
!>
!> Errors are residuals over the diagonal [m], so inner products carry the diagonal as a weight. A node that is
!> dry, or whose level is imposed, has no error, and so keeps its first guess.
module mesh_gradients
  use, intrinsic :: iso_fortran_env, only: real64
  use mesh_layout, only: mesh_model, lanes, chunks_in, chunk_start, chunk_end
  use mesh_matrix, only: off_diagonal
  implicit none (type, external)
  private
  public :: conjugate_gradients

  integer, parameter :: most_iterations = 2000
  ! The columns of `krylov`, and of `partial`, which holds each chunk's part of an inner product.
  integer, parameter :: error = 1, error_image = 2, direction = 3, direction_image = 4
  integer, parameter :: error_squared = 1, error_energy = 2

contains

  !> Carries on from `new_change` and its `misfit`, whose sum of squares is `rho`, until that is down to `goal`.
  subroutine conjugate_gradients(m, goal, rho, iterations)
    type(mesh_model), intent(in) :: m
    real(real64), intent(in) :: goal
    real(real64), intent(inout) :: rho
    integer, intent(out) :: iterations
    real(real64) :: old_rho, alpha, beta
    integer :: c, first, last

    !$omp do schedule(static)
    do c = 1, chunks_in(m%nodes)
      first = chunk_start(c)
      last = chunk_end(c, m%nodes)
      m%krylov(first:last, error) = m%root(first:last)*m%misfit(first:last)
      m%krylov(first:last, direction:direction_image) = 0
    end do
    alpha = 1
    beta = 0
    iterations = 0
    do while (rho > goal .and. iterations < most_iterations)
      !$omp do schedule(static)
      do c = 1, chunks_in(m%nodes)
        call multiply(chunk_start(c), chunk_end(c, m%nodes), m%nodes, size(m%coupling, 2), m%first_row, m%neighbour, &
                      m%coupling, m%diagonal, m%scaling, m%krylov(:, error), m%krylov(:, error_image), &
                      m%partial(c, error_energy))
      end do
      alpha = rho/(sum(m%partial(:, error_energy)) - beta*rho/alpha)
      !$omp do schedule(static)
      do c = 1, chunks_in(m%nodes)
        call descend(chunk_start(c), chunk_end(c, m%nodes), m%nodes, alpha, beta, m%diagonal, m%krylov, m%new_change, &
                     m%partial(c, error_squared))
      end do
      old_rho = rho
      rho = sum(m%partial(:, error_squared))
      beta = rho/old_rho
      iterations = iterations + 1
    end do
  end subroutine conjugate_gradients

  pure subroutine descend(first, last, n, alpha, beta, diagonal, krylov, x, rho)
    integer, intent(in) :: first, last, n
    real(real64), intent(in) :: alpha, beta, diagonal(n)
    real(real64), intent(inout) :: krylov(n, 4), x(n)
    real(real64), intent(out) :: rho
    integer :: i

    rho = 0
    !$omp simd reduction(+:rho)
    do i = first, last
      krylov(i, direction) = krylov(i, error) + beta*krylov(i, direction)
      krylov(i, direction_image) = krylov(i, error_image) + beta*krylov(i, direction_image)
      x(i) = x(i) + alpha*krylov(i, direction)
      krylov(i, error) = krylov(i, error) - alpha*krylov(i, direction_image)
      rho = rho + diagonal(i)*krylov(i, error)**2
    end do
  end subroutine descend

  pure subroutine multiply(first, last, n, rows, first_row, neighbour, coupling, diagonal, scaling, z, image, energy)
    integer, intent(in) :: first, last, n, rows, first_row(n/lanes + 1), neighbour(lanes, rows)
    real(real64), intent(in) :: coupling(lanes, rows), diagonal(n), scaling(n), z(n)
    real(real64), intent(inout) :: image(n)
    real(real64), intent(out) :: energy
    integer :: i

    call off_diagonal(first, last, n, rows, first_row, neighbour, coupling, z, image(first:last))
    energy = 0
    !$omp simd reduction(+:energy)
    do i = first, last
      image(i) = z(i) + scaling(i)*image(i)
      energy = energy + diagonal(i)*z(i)*image(i)
    end do
  end subroutine multiply
end module mesh_gradients
