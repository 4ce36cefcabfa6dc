!> Bed friction and lateral viscosity at the nodes.
module mesh_friction
  use, intrinsic :: iso_fortran_env, only: real64
  use mesh_layout, only: mesh_model, mesh_settings, lanes, chunk, chunks_in, chunk_start, chunk_end, third
  implicit none (type, external)
  private
  public :: update_friction, friction_at

  ! What `drag` and `roughness` hold under each law.
  integer, parameter :: linear = 0  ! drag: the rate itself [1/s]
  integer, parameter :: hybrid = 2  ! drag: the coefficient in deep water. Law 1 keeps it at all depths
  integer, parameter :: manning = 3  ! drag: the least coefficient; roughness: g n**2 [m**(1/3)]
  integer, parameter :: colebrook = 4  ! roughness: the height of the bed's grains [m]

contains

  subroutine update_friction(m)
    type(mesh_model), intent(in) :: m
    integer :: c, first, last

    !$omp do schedule(static)
    do c = 1, chunks_in(m%nodes)
      first = chunk_start(c)
      last = chunk_end(c, m%nodes)
      call close_chunk(m%set, last - first + 1, m%u(first:last), m%v(first:last), m%depth(first:last), &
                       m%drag(first:last), m%roughness(first:last), m%tau0(first:last), &
                       m%base_viscosity(first:last), m%damping(first:last), m%friction(first:last), &
                       m%excess(first:last), m%viscosity(first:last))
    end do
  end subroutine update_friction

  !> The rate [1/s] at which the bed would slow a current of this speed [m/s] at one node.
  pure real(real64) function friction_at(m, node, speed)
    type(mesh_model), intent(in) :: m
    integer, intent(in) :: node
    real(real64), intent(in) :: speed
    real(real64) :: rate(1)

    call friction_rate(m%set, 1, [speed], m%depth(node:node), m%drag(node:node), m%roughness(node:node), rate)
    friction_at = rate(1)
  end function friction_at

  pure subroutine close_chunk(set, n, u, v, depth, drag, roughness, tau0, base_viscosity, damping, &
                              friction, excess, viscosity)
    type(mesh_settings), intent(in) :: set
    integer, intent(in) :: n
    real(real64), intent(in) :: u(n), v(n), depth(n), drag(n), roughness(n), tau0(n), base_viscosity(n), damping(n)
    real(real64), intent(out) :: friction(n), excess(n), viscosity(n)
    real(real64) :: speed(chunk)

    speed(:n) = sqrt(u**2 + v**2)
    call friction_rate(set, n, speed, depth, drag, roughness, friction)
    ! Past this rate Crank-Nicolson would reverse the current instead of stopping it.
    friction = min(friction, 2/set%step)
    excess = tau0 - friction
    if (set%turbulent) then
      ! The eddy term is depth times friction velocity.
      viscosity = base_viscosity + damping*speed(:n) + set%eddy*depth*sqrt(friction*depth*speed(:n))
    else if (set%uneven) then
      viscosity = base_viscosity
    end if
  end subroutine close_chunk

  pure subroutine friction_rate(set, n, speed, depth, drag, roughness, rate)
    type(mesh_settings), intent(in) :: set
    integer, intent(in) :: n
    real(real64), intent(in) :: speed(n), depth(n), drag(n), roughness(n)
    real(real64), intent(out) :: rate(n)

    ! Vector exp and log together cost less than half of a vector power.
    select case (set%friction_law)
    case (linear)
      rate = drag
      return
    case (hybrid)
      call hybrid_drag(set, n, depth, drag, rate)
    case (manning)
      rate = max(drag, roughness*exp(-third*log(depth)))
    case (colebrook)
      ! The rough-turbulent limit, held where the grains stand as high as the water.
      rate = log(10.0_real64)**2/(32*log(12*max(depth/roughness, 1.0_real64))**2)
    case default
      rate = drag
    end select
    rate = rate*speed/depth
  end subroutine friction_rate

  !> drag (1 + y)**power, where y = (break_depth/depth)**sharpness.
  pure subroutine hybrid_drag(set, n, depth, drag, coefficient)
    type(mesh_settings), intent(in) :: set
    integer, intent(in) :: n
    real(real64), intent(in) :: depth(n), drag(n)
    real(real64), intent(out) :: coefficient(n)
    ! Below this, five terms of the binomial series are exact to rounding. That is all but the shallowest water.
    real(real64), parameter :: small = 2.0e-3_real64
    real(real64) :: y(chunk), power, c(5), limit
    integer :: k, first, last

    call raise_ratio(n, set%break_depth, depth, set%break_sharpness, y)
    power = set%break_growth/set%break_sharpness
    c = (power - [0, 1, 2, 3, 4])/[1, 2, 3, 4, 5]
    do k = 1, n
      coefficient(k) = drag(k)*(1 + c(1)*y(k)*(1 + c(2)*y(k)*(1 + c(3)*y(k)*(1 + c(4)*y(k)*(1 + c(5)*y(k))))))
    end do
    limit = small/max(abs(power), 1.0_real64)
    do first = 1, n, lanes
      last = min(first + lanes - 1, n)
      if (count(y(first:last) > limit) == 0) cycle
      coefficient(first:last) = drag(first:last)*exp(power*log(1 + y(first:last)))
    end do
  end subroutine hybrid_drag

  !> (height/depth)**exponent, kept finite. A small whole exponent, as the usual 10, needs only multiplications.
  pure subroutine raise_ratio(n, height, depth, exponent, raised)
    integer, intent(in) :: n
    real(real64), intent(in) :: height, depth(n), exponent
    real(real64), intent(out) :: raised(n)
    real(real64) :: ratio(chunk)
    integer :: whole, bit

    if (exponent < 1 .or. exponent > 20 .or. exponent > aint(exponent)) then
      raised = exp(min(exponent*log(height/depth), 700.0_real64))
      return
    end if
    whole = int(exponent)
    ratio(:n) = min(height/depth, 1.0e15_real64)
    raised = ratio(:n)
    do bit = bit_size(whole) - leadz(whole) - 2, 0, -1
      if (btest(whole, bit)) then
        raised = raised**2*ratio(:n)
      else
        raised = raised**2
      end if
    end do
  end subroutine raise_ratio
end module mesh_friction
